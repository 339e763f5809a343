"""A small network as the text of its CSV files, and ways to save and read it."""

import csv
import io
import warnings

import openpyxl
import pytest

from scsim import InputError, InputWarning, load

TABLES = {
    "products": "product,margin,production_cost,inbound_rate,outbound_rate\n"
    "old,200,10,0.5,2\nnew,1300,30,1,3\n",
    "plants": "plant,disruption_probability\nBJ,0.041\nSH,0.001\n",
    "dcs": "dc,fixed_cost,disruption_probability\nBJ,500000,0.041\nSH,400000,0.001\n",
    "demand": "zone,product,quantity\n"
    "BJ,old,2069\nBJ,new,207\nSH,old,10594\nSH,new,238\nNA,old,63\nNA,new,6\n",
    "inbound": "plant,dc,distance\nBJ,BJ,0\nBJ,SH,1261\nSH,BJ,1257\nSH,SH,0\n",
    "outbound": "dc,zone,distance\nBJ,BJ,0\nBJ,SH,1261\nBJ,NA,137\n"
    "SH,BJ,1257\nSH,SH,0\nSH,NA,1086\n",
}
#: A network in which no two sites share an id, to add the tables of format 2 to.
SMALL = {
    "products": "product,margin,production_cost\na,10,1\nb,20,2\n",
    "plants": "plant\nP\nQ\n",
    "dcs": "dc,fixed_cost,disruption_probability\nA,50,0.1\nB,80,0.02\n",
    "demand": "zone,product,quantity\nX,a,100\nX,b,10\nY,a,200\nY,b,20\n",
}


def write_folder(folder, tables):
    """Save each table, given as text or bytes. None leaves it out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in tables.items():
        if content is not None:
            path = folder / (name if "." in name else f"{name}.csv")
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def build_workbook(tables):
    """A sheet for each table, given as rows or as CSV text whose numbers are stored as numbers."""
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        if isinstance(rows, str):
            rows = [[_typed(cell) for cell in row] for row in csv.reader(io.StringIO(rows))]
        for row in rows:
            sheet.append(row)
    return book


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def quiet_load(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return load(source)


def problems(job, *arguments):
    with pytest.raises(InputError) as raised:
        job(*arguments)
    return raised.value.problems


def says(messages, *words):
    """Whether one message holds all the words."""
    return any(all(word in message for word in words) for message in messages)
