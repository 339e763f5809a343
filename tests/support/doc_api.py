"""The manual's API reference, written from the library's signatures and docstrings."""

import inspect
import re
import textwrap

import scsim

#: The members that are public, and so keep working. All others are internal.
MEMBERS = {
    "Network": "adjust change model warnings",
    "Design": "name open_dcs to_frame renamed same_as",
    "Front": "design designs id_of operating_cost expected_disruption_cost efficiency robustness "
    "complete gap proven",
    "Result": "to_frame tables to_dict findings assumed all_warnings network designs options "
    "changed_network",
}
_SECTION = re.compile(r"^(Args|Returns|Raises):\n((?: {4}.*\n)+)", re.MULTILINE)


def api():
    """Every name of `scsim.__all__`: the functions, and then the classes."""
    public = {
        name: inspect.unwrap(getattr(scsim, name))
        for name in scsim.__all__
        if not name.startswith("_")
    }
    functions = [name for name, each in public.items() if not inspect.isclass(each)]
    classes = [*MEMBERS, *(name for name in public if name not in (*functions, *MEMBERS))]
    parts = ["## Functions", _links(functions)]
    parts += [_function("###", name, public[name]) for name in functions]
    parts += ["## Classes", _links(classes)]
    parts += [_class(name, public[name]) for name in classes]
    return "\n\n".join(parts) + "\n"


def _links(names):
    return ", ".join(f"[`{name}`](#{name.lower()})" for name in names)


def _function(level, name, function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    call = textwrap.fill(f"{name}{inspect.Signature(bare)}", 100, subsequent_indent="    ")
    return f"{level} `{name}`\n\n```text\n{call}\n```\n\n{_docstring(function)}"


def _class(name, cls):
    rows, methods = [], []
    for member in MEMBERS.get(name, "").split():
        found = inspect.getattr_static(cls, member, None)
        if inspect.isfunction(found) and "Args:" in (found.__doc__ or ""):
            methods.append(_function("####", f"{name}.{member}", found))
        elif inspect.isfunction(found):
            arguments = ", ".join(list(inspect.signature(found).parameters)[1:])
            rows.append((f"`{member}({arguments})`", _docstring(found)))
        elif hasattr(found, "__get__"):
            rows.append((f"`{member}`", _docstring(found)))
        else:
            rows.append((f"`{member}`", _field_comment(cls, member)))
    table = [_table("Member", rows)] if rows else []
    return "\n\n".join([f"### `{name}`", _docstring(cls), *table, *methods])


def _docstring(thing):
    text = inspect.getdoc(thing)
    assert text, f"{thing} is public, and needs a docstring"
    return _SECTION.sub(_section, text + "\n").strip().replace("*", r"\*")


def _section(found):
    kind, body = found[1], textwrap.dedent(found[2])
    if kind == "Returns":
        return f"Returns: {body}"
    entries = re.findall(r"^(\w+): (.*(?:\n .*)*)", body, re.MULTILINE)
    heading = "Argument" if kind == "Args" else "Raises"
    return _table(heading, [(f"`{name}`", text) for name, text in entries]) + "\n"


def _field_comment(cls, name):
    """The `#:` comment above a dataclass's field."""
    owner = next(each for each in cls.__mro__ if name in inspect.get_annotations(each))
    found = re.search(rf"((?: +#: .*\n)+) +{name}:", inspect.getsource(owner))
    assert found, f"{cls.__name__}.{name} is public, and needs a '#:' comment"
    return found[1].replace("#:", "")


def _table(heading, rows):
    lines = [f"| {name} | {' '.join(text.split()).replace('|', '&#124;')} |" for name, text in rows]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])
