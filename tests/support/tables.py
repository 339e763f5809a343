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
#: Every table and column of format 2 at once.
RICH = {
    "settings": "key,value\nname,=Rich\nsourcing,split\nmax_distance,900\nholding_rate,20%\n",
    "products": "product,margin,production_cost,variable_cost,"
    "inbound_rate,outbound_rate,holding_cost\n"
    "a,10,1,0.1,0.003,0.007,\nb,20,2,0.2,0.001,0.011,1.5\n",
    "plants": "plant,name,lat,lon,fixed_cost,status,frequency,outage_days,severity,hazards\n"
    "P,Port,51.5,-0.125,70,required,0.7,11,0.5,flood\nQ,,48.9,2.35,30,,0.3,7,1,\n",
    "production": "plant,product,production_cost,capacity\nP,a,,\nP,b,3,500\nQ,b,2.5,\n",
    "dcs": "dc,fixed_cost,capacity,probability,stock_days,max_stock_days,holding_cost,hazards\n"
    "A,50,,0.1,4,30,0.5,flood|strike\nB,80,900,0.02,0,,,\nC,20,,0.05,0,,,strike\n",
    "sizes": "plant,dc,size,fixed_cost,capacity\n,A,S,5,150\n,A,L,9,900\nQ,,S,1,2000\n",
    "zones": "zone,stock_days\nX,2\nY,0\nZ,0\n",
    "demand": SMALL["demand"] + "Z,a,0\n",
    "lanes": "from,to,product,distance,unit_cost,capacity,status,return_period,outage_days\n"
    "P,A,,100,0,,,30,3\nP,C,,150,0,,,,\nQ,A,b,200,0.25,400,,,\nQ,B,,50,0,,,,\n"
    "A,B,,120,0,800,,9,\n"
    "C,A,,70,0,,,,\nA,X,,10,0,,,,\nA,Y,,1234,0,,,,\nB,X,,30,0,,,,\nB,Y,,40,0,,,,\n"
    "B,X,a,,,,excluded,,\nP,Y,,333,1,,,,\n",
    "hazards": "hazard,probability,outage_days\nflood,1 in 50,20\nstrike,0,\n",
    "suppliers": "supplier,name,probability,hazards\nS,Steel,0.1,\nT,,0.2,flood\nP,,0.01,\n",
    "parts": "part,supplier,site,product,share,max_share,stock_days,holding_cost\n"
    "chip,S,plant:P,a,33%,1,12,0.3\nchip,T,plant:P,a,66.5%,,,\n"
    "wafer,P,S,,,,,\nore,T,supplier:P,,,,,\n",
    "measures": "measure,source,cost,status,probability,outage_days,severity\n"
    "wall,dc:A,30,existing,0.04,,\nwall,plant:Q,0,,,3.5,\npump,transfer:A:B,9,,,,0.5\n",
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
