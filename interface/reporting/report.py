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
from memvasicek.proofs_check.ledger import SECTIONS
from memvasicek.proofs_check.ledger.notation import definitions
from memvasicek.reporting import paper_figures
from memvasicek.reporting.drawing import Drawing
from memvasicek.reporting.records import Record, conclusion

# Each figure is drawn only if its claim was judged.
_FIGURES: tuple[tuple[str, Callable[[], Drawing]], ...] = (
    ("5.example-4", paper_figures.figure_1),
    ("5.example-5", paper_figures.figure_2),
    *(("6.beats-vasicek", partial(paper_figures.fitted_curves, day)) for day in treasury.DAYS),
)

# How assumptions are shown. A name comes before any other that is a part of it.
_UNICODE = {
    "<=": "≤",
    ">=": "≥",
    "!=": "≠",
    "==": "=",
    " - ": " − ",
    "P_0T": "P(0,T)",
    "P_0S": "P(0,S)",
    "Sigma2_S": "Σ²(S)",
    "Sigma": "Σ",
    "sigma": "σ",
    "tau": "τ",
    "rho": "ρ",
}

_PAPER_NAMES = (
    *definitions.PAPER_FUNCTIONS,
    *definitions.PAPER_PROCESSES,
    *definitions.PAPER_ABBREVIATIONS,
)
_OUR_NAMES = (*definitions.OUR_FUNCTIONS, "J", "r", *definitions.OUR_ABBREVIATIONS)


def _in_unicode(assumptions: str) -> str:
    for plain, typeset in _UNICODE.items():
        assumptions = assumptions.replace(plain, typeset)
    return assumptions


def _escape_markdown(text: str) -> str:
    return re.sub(r"([*_|<\[])", r"\\\1", text)


def _mathml(latex: str) -> Markup:
    """One element for each line of a formula, so that a narrow screen can wrap between them."""
    parts = (
        convert(part).replace('display="inline"', 'displaystyle="true"')
        for part in latex.split("\n")
    )
    return Markup("".join(re.sub(' xmlns="[^"]*"', "", part) for part in parts))


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _closed_forms() -> list[str]:
    """The LaTeX of the derived formulas, a term a line."""
    forms = closed_forms(Branch.GENERIC)
    shown = {"C": forms.C, "D": forms.D, "A": forms.A, r"\Sigma^2": forms.option_variance}
    found = []
    for name, form in shown.items():
        terms = "\n{}+ ".join(map(sp.latex, sp.Add.make_args(form))).replace("+ - ", "- ")
        found.append(f"{{{name}}}_{{\\star}} =\n{terms}")
    return found


def _environment() -> jinja2.Environment:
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
        "assumptions": _in_unicode,
        "plain": _escape_markdown,
    }
    return environment


def report_files(record: Record, executor: Executor | None = None) -> dict[str, str]:
    """The text of each of the report's files, by name.

    `record` is from `verification_record`. `executor` draws the figures in other processes.
    """
    claims = record["claims"]
    by_id = {claim["id"]: claim for claim in claims}
    drawings = [draw for id, draw in _FIGURES if id in by_id]
    tasks: list[Callable[[], Any]] = [_closed_forms, *drawings]
    forms, *figures = in_order(operator.call, tasks, executor)
    sections = [
        {"key": key, "heading": heading, "claims": [c for c in claims if c["section"] == key]}
        for key, (heading, _) in SECTIONS.items()
    ]
    context = record | {
        "by_id": by_id,
        "conclusion": conclusion(record),
        "refuted": [claim for claim in claims if claim["verdict"] == "refuted"],
        "paper_results": [claim for claim in claims if claim["role"] == "result"],
        "sections": [section for section in sections if section["claims"]],
        "figures": figures,
        "paper_definitions": list(map(definitions.definition_latex, _PAPER_NAMES)),
        "our_definitions": list(map(definitions.definition_latex, _OUR_NAMES)),
        "closed_forms": forms,
    }
    environment = _environment()
    files = {
        f"verification.{kind}": environment.get_template(f"report.{kind}.j2").render(context)
        for kind in ("html", "md")
    }
    files["verification.json"] = as_json(record)
    return files | {figure.name: figure.svg for figure in figures}
