"""A report can be one HTML page that needs no network."""

import base64
import shlex
from collections.abc import Sequence
from pathlib import Path

import jinja2

from bench_core.analysis.study import Comparison
from bench_core.report.drawings import drawings_of
from bench_core.report.exports import numeric_columns
from bench_core.report.figures import figures_of, rendered
from bench_core.report.tables import Section, cell_text

_PAPERS = {
    "clique capacity bp er er_bpp er_bppc fleet_mip": "Afifi, Guibadj and Moukrim (2014), on bounds for the fleet",
    "lau_tabu lau_upper_bound insertion": "Lau, Sim and Teo (2003), on routing with a limited fleet",
    "branch_and_price multi_trip_mip": "Hernandez, Feillet, Giroudeau and Naud (2014), on multi-trip routing",
    "vtlp slp vtip slp_rounding": "The paper Uncapacitated Vehicle Routing with Time Windows",
    "set_partitioning two_index two_commodity": "Baldacci, Mingozzi and Roberti (2012), a survey of exact methods",
    "min_fleet": "Nagata and Bräysy (2009), on route elimination, and Afifi, Guibadj and Moukrim (2014), on bounds",
    "pyvrp": "PyVRP, by Wouda, Lan and Kool",
    "ortools": "OR-Tools, by Google",
    "vrpsolver": "VRPSolverEasy, by Errami, Queiroga, Sadykov and Uchoa",
}
_DATA = {
    "solomon": "Solomon (1987)",
    "homberger": "Gehring and Homberger (1999)",
    "cvrp": "CVRPLIB, and the set's authors",
}


def html(comparisons: Sequence[Comparison], sections: Sequence[Section]) -> str:
    """Return the page, with each comparison's tables, figures and drawings. `sections` has one for each comparison.

    The page also names the versions, machines and commands behind the records, and the papers to cite.
    """
    records = [record for comparison in comparisons for record in comparison.records]
    algorithms, datasets = {own.algorithm for own in records}, {own.settings.get("dataset", "") for own in records}
    versions = {item for record in records for item in record.versions.items()}
    machines = {
        f"{own['processor']}, {own['cores']} cores, {own['system']}" for record in records if (own := record.machine)
    }
    commands = {tuple(record.command) for record in records if record.command[:2] == ["-m", "bench_core"]}
    cited = [paper for names, paper in _PAPERS.items() if algorithms & set(names.split())]
    cited += [f"The instances: {who}" for name, who in _DATA.items() if any(own.startswith(name) for own in datasets)]
    parts = [
        {
            "section": section,
            "figures": [
                (figure.axes[0].get_title(), base64.b64encode(rendered(figure, "svg")).decode())
                for figure in figures_of(comparison).values()
            ],
            "drawings": drawings_of(comparison),
        }
        for comparison, section in zip(comparisons, sections, strict=True)
    ]
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")), autoescape=True)
    environment.filters |= {"cell": cell_text, "numeric": numeric_columns}
    return environment.get_template("page.html").render(
        parts=parts,
        versions=", ".join(map(" ".join, sorted(versions))),
        machines=sorted(machines),
        commands=[f"python {shlex.join(own)}" for own in sorted(commands)],
        cited=cited,
    )
