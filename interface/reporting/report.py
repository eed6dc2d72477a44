"""The report of `verify`: one offline page, and Markdown, from the same records."""

import base64
import operator
import re
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import jinja2
import sympy as sp
from latex2mathml.converter import convert
from markupsafe import Markup

from memvasicek.derivations.closed_forms import Branch, closed_forms
from memvasicek.files.tables import as_json
from memvasicek.numerics.parallel import in_order
from memvasicek.proofs_check.evidence import treasury
from memvasicek.proofs_check.ledger import SECTIONS, notation
from memvasicek.reporting import paper_figures
from memvasicek.reporting.drawing import Drawing
from memvasicek.reporting.records import Record

# Each figure goes with a claim.
_FIGURES: tuple[tuple[str, Callable[[], Drawing]], ...] = (
    ("5.example-4", paper_figures.figure_1),
    ("5.example-5", paper_figures.figure_2),
    *(("6.beats-vasicek", partial(paper_figures.fitted_curves, day)) for day in treasury.DAYS),
)


def _mathml(latex: str) -> Markup:
    """One element for each part of a formula, so that a narrow screen can wrap between them."""
    parts = (
        convert(part).replace('display="inline"', 'displaystyle="true"')
        for part in latex.split("\n")
    )
    return Markup("".join(re.sub(' xmlns="[^"]*"', "", part) for part in parts))


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _closed_forms() -> list[str]:
    forms = closed_forms(Branch.GENERIC)
    shown = {"C": forms.C, "D": forms.D, "A": forms.A, r"\Sigma^2": forms.option_variance}
    return [
        f"{{{name}}}_{{\\star}} =\n"
        + "\n{}+ ".join(map(sp.latex, sp.Add.make_args(f))).replace("+ - ", "- ")
        for name, f in shown.items()
    ]


def report_files(record: Record, executor: Executor | None = None) -> dict[str, str]:
    """The text of each of the report's files, by name."""
    claims = {claim["id"]: claim for claim in record["claims"]}
    tasks: list[Callable[[], Any]] = [
        _closed_forms,
        *(draw for id, draw in _FIGURES if id in claims),
    ]
    forms, *figures = in_order(operator.call, tasks, executor)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("memvasicek.reporting"),
        autoescape=lambda name: ".html" in (name or ""),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "mathml": _mathml,
        "data_url": _data_url,
        "assumptions": notation.assumptions_text,
        "plain": lambda text: re.sub(r"([*_|<\[])", r"\\\1", text),
    }
    context = record | {
        "by_id": claims,
        "errata": [claim for claim in claims.values() if claim["verdict"] == "refuted"],
        "sections": [
            {"key": key, "heading": heading, "claims": inside}
            for key, (heading, _) in SECTIONS.items()
            if (inside := [claim for claim in claims.values() if claim["section"] == key])
        ],
        "figures": figures,
        "printed_definitions": notation.definitions_latex(notation.PRINTED),
        "shorthand": notation.definitions_latex(notation.SHORTHAND),
        "closed_forms": forms,
    }
    pages = {
        f"verification.{kind}": environment.get_template(f"report.{kind}.j2").render(context)
        for kind in ("html", "md")
    }
    return pages | {"verification.json": as_json(record)} | {f.name: f.svg for f in figures}
