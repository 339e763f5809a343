"""The sites that a design opens, keeps on standby or leaves idle, in words."""

import numpy as np

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.sites import open_sites
from scsim.formats import capitalised, counted, listing
from scsim.report.words.names import NOUNS, site_label, site_name, site_names


def chosen_sites(network: Network, design: Design) -> tuple[str, list[str]]:
    """The noun and the names of the open DCs, or of the plants in use if there is no DC."""
    design = design.on(network)
    plants, dcs = design.kept_open
    kind, is_open = ("dc", dcs | network.dcs.required) if dcs.any() else ("plant", plants)
    ids = getattr(network, f"{kind}s").ids
    return NOUNS[kind], [
        site_name(network, kind, ids[site])
        + (f" ({size})" if (size := design.sizes.get((kind, ids[site]))) else "")
        for site in np.flatnonzero(is_open)
    ]


def sites_in_words(network: Network, design: Design) -> str:
    """The open DCs by their names, or for a design with none, the plants that it uses."""
    if design.open_dcs:
        return site_names(network, "dc", design.open_dcs)
    plants = chosen_sites(network, design)[1]
    return f"the plant{'s' * (len(plants) > 1)} {listing(plants)}"


def open_sites_sentence(network: Network, design: Design) -> str:
    noun, names = chosen_sites(network, design)
    return f"{counted(len(names), f'open {noun}')}: {listing(names, most=8)}."


def idle_sentence(network: Network, design: Design) -> str:
    """The sites that are paid for but carry nothing, which could pass for closed. Often nothing."""
    standby: list[str] = []
    idle: list[str] = []
    for kind, use in zip(("plant", "dc"), open_sites(network, design), strict=True):
        table = getattr(network, f"{kind}s")
        for site in np.flatnonzero((use.load == 0) & (use.fixed_cost > 0)):
            kept = use.open[site] and not (table.existing[site] and kind == "plant")
            (standby if kept else idle).append(site_label(network, kind, table.ids[site]))
    sentences = []
    if standby:
        is_ = "is" if len(standby) == 1 else "are"
        sentences.append(f"{listing(standby, 3)} {is_} kept open as a standby.")
    if idle:
        serves, is_ = ("serves", "is") if len(idle) == 1 else ("serve", "are")
        sentences.append(f"{listing(idle, 3)} {serves} no zone, but {is_} still paid for.")
    return " ".join(map(capitalised, sentences))
