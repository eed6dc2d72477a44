"""`memvasicek verify` and its report."""

import json
import re
import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright
from support import ROOT

ERRATA = {"4.innovation", "4.gf-first", "4.third-step", "4.dn-second-term", "5.first-line"}
ERRATA.add("6.least-squares")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("report")


@pytest.fixture(scope="module")
def record(folder):
    command = [sys.executable, "-m", "memvasicek", "verify", "--json", "--out", folder]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def having(record, verdict):
    return [claim for claim in record["claims"] if claim["verdict"] == verdict]


def test_every_result_stands_and_the_errata_are_found(record):
    assert record["passed"]
    assert record["results"]["standing"] == record["results"]["total"] >= 10
    assert not having(record, "undecided")
    assert {claim["id"] for claim in having(record, "refuted")} == ERRATA
    for claim in having(record, "refuted"):
        assert claim["counterexample"]["left"] != claim["counterexample"]["right"]
        assert claim["correction"]["verdict"] == (
            "numeric" if claim["section"] == "6" else "proved"
        )
        assert all(result["stands"] for result in claim["results_through_it"])
    assert {claim["section"] for claim in having(record, "assumed")} == {"theory"}


def test_every_proved_claim_was_mutated_and_no_mutant_escaped(record):
    assert all(claim["mutants"] >= 2 for claim in having(record, "proved"))
    assert record["mutants"]["escaped"] == 0
    assert record["mutants"]["rejected"] > 5 * record["mutants"]["equivalent"]


def test_the_examples_show_the_known_values(record, folder):
    text = (folder / "verification.md").read_text()
    known = ["0.96070751670713981470612146448", "0.671915451985149124704005887706", "1.57e-118"]
    for value in [*known, "0.0212776395753491537581156895771", "cannot test the volatility"]:
        assert value in text


def test_the_committed_report_has_todays_verdicts(record):
    def verdicts(found):
        return [(claim["id"], claim["verdict"], claim["checks"]) for claim in found["claims"]]

    committed = json.loads((ROOT / "reports/verification.json").read_text())
    assert verdicts(committed) == verdicts(record), "run `make reports`"


def test_the_markdown_has_every_claim_and_no_broken_link(record, folder):
    text = (folder / "verification.md").read_text()
    anchors = re.findall(r'<a name="([^"]+)">', text)
    assert len(set(anchors)) == len(record["claims"])
    assert set(re.findall(r"\(#user-content-([^)]+)\)", text)) <= set(anchors)
    assert all((folder / name).exists() for name in re.findall(r"\]\((figure[^)]+)\)", text))
    assert text.index("## Summary") < text.index("## Errata") < text.index("## Section 2")


@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_works_offline_at_any_width(record, folder, tool, width):
    browser_path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "verification.html").as_uri())

        def each(selector, expression):
            return page.eval_on_selector_all(selector, f"all => all.map(x => {expression})")

        assert len([url for url in requests if not url.startswith("data:")]) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert each("article.claim", "x.id") == [claim["id"] for claim in record["claims"]]
        assert len(each("article.erratum", "1")) == len(ERRATA)
        assert min(each(".formula", "x.getBoundingClientRect().height")) > 15
        assert not [text for text in each("math", "x.textContent") if "\\" in text]
        assert min(each("img", "x.naturalWidth")) > 0
        assert all(each("a", "document.getElementById(x.hash.slice(1)) !== null"))
        assert "1504.01542" in page.inner_text("body")
        browser.close()


def test_one_claim_shows_its_working_and_writes_nothing(run, tmp_path):
    result = run("verify", "--claim", "5.first-line")
    assert result.status == 0
    assert "5.first-line is refuted" in result.out
    assert "The correction of 5.first-line is proved" in result.out
    assert "zero polynomial" in result.out
    assert not list(tmp_path.iterdir())


def test_one_section(run):
    claims = run("verify", "--section", "2", "--json").json()["claims"]
    assert {claim["section"] for claim in claims} == {"2", "theory"}


def test_listing_and_unknown_names(run, refused):
    assert "5.lemma " in run("verify", "--list", "--section", "5").out
    assert "did you mean 5.lemma" in refused("verify", "--claim", "5.lema")
    assert "no section '9'" in refused("verify", "--section", "9")
