"""`memvasicek verify` and its report."""

import functools
import json
import re
import subprocess
import sys
from collections import Counter

import pytest
from playwright.sync_api import sync_playwright
from support import ROOT

ERRATA = {"4.innovation", "4.gf-first", "4.third-step", "4.dn-second-term", "5.first-line"}
TRUSTED_STEPS = {
    "2.bond-expectation",
    "3.discounted-bond",
    "4.first-step",
    "4.filtrations",
    "4.second-step",
    "5.z-from-u",
    "5.markov-sde",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("report")


@pytest.fixture(scope="module")
def record(folder):
    command = [sys.executable, "-m", "memvasicek", "verify", "--json", "--out", folder]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


@pytest.fixture(scope="module")
def by_id(record):
    return {claim["id"]: claim for claim in record["claims"]}


def by_hand(record):
    displays = (display for claim in record["claims"] for display in claim["displays"])
    return [display for display in displays if display["status"] in ("quotation", "summary")]


def having(record, verdict):
    return [claim for claim in record["claims"] if claim["verdict"] == verdict]


def test_every_result_stands_and_the_errata_are_found(record):
    assert record["passed"]
    assert record["results"]["standing"] == record["results"]["total"] >= 10
    assert not having(record, "undecided")
    assert {claim["id"] for claim in having(record, "refuted")} == ERRATA
    for claim in having(record, "refuted"):
        assert claim["counterexample"]["left"] != claim["counterexample"]["right"]
        assert claim["correction"]["verdict"] == "proved"
        assert all(result["stands"] for result in claim["results_through_it"])
    assert record["errata"] == {"statements": 5, "slips": 4}


def test_a_trusted_argument_is_assumed_and_its_algebra_proved(record):
    arguments = [claim for claim in having(record, "assumed") if claim["origin"] != "theory"]
    assert {claim["id"] for claim in arguments if claim["origin"] == "paper"} == TRUSTED_STEPS
    assert all(claim["trusted"] and claim["algebra"] == "proved" for claim in arguments)
    assert not [claim for claim in having(record, "proved") if claim["trusted"] or claim["printed"]]


def test_each_result_names_all_that_it_assumes(record, folder, by_id):
    def assumed_beneath(id):
        direct = by_id[id]["rests_on"]
        found = {other for other in direct if by_id[other]["verdict"] == "assumed"}
        return found.union(*map(cached, direct))

    cached = functools.cache(assumed_beneath)
    markdown = (folder / "verification.md").read_text()
    table = markdown.split("## What the results rest on")[1].split("\n## ")[0]
    for result in (claim for claim in record["claims"] if claim["role"] == "result"):
        listed = result["rests_on_assumed"]
        assert {*listed["arguments"], *listed["theorems"]} == cached(result["id"])
        (row,) = (line for line in table.splitlines() if f"`{result['id']}`" in line)
        assert re.findall("`([^`]+)`", row)[1:] == listed["arguments"] + listed["theorems"]
    assert "4.second-step" in by_id["3.proposition-4"]["rests_on_assumed"]["arguments"]
    assert "5.condition-bond" in by_id["5.example-4"]["rests_on_assumed"]["arguments"]
    assert "5.condition-call" in by_id["5.example-5"]["rests_on_assumed"]["arguments"]


def test_the_papers_claims_are_counted_apart_from_ours(record, by_id):
    counts = Counter((claim["origin"], claim["verdict"]) for claim in record["claims"])
    for origin, verdicts in record["verdicts_by_origin"].items():
        assert verdicts == {verdict: counts[origin, verdict] for verdict in record["verdicts"]}
    assert by_id["3.not-markov"]["origin"] == "paper"
    observation = by_id["6.least-squares"]
    assert (observation["origin"], observation["verdict"]) == ("ours", "numeric")


def test_every_display_typed_by_hand_is_marked_in_the_markdown(record, folder):
    text = (folder / "verification.md").read_text()
    marked = re.findall(r"```math\n(.*)\n```\n\n\*(?:Quotation|Summary).*Nothing judged", text)
    assert marked == [" ".join(display["latex"].split("\n{}")) for display in by_hand(record)]


def test_all_the_algebra_was_mutated_and_no_mutant_escaped(record):
    assert all(claim["mutants"] >= 2 for claim in record["claims"] if claim["algebra"] == "proved")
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
        assert len(each("article.result", "1")) == record["results"]["total"]
        marks = each(".by-hand > p", "x.textContent")
        assert len(marks) == len(by_hand(record))
        assert all("Nothing judged" in mark for mark in marks)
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


def test_a_part_with_no_result_does_not_count_results(run, tmp_path):
    out = run("verify", "--claim", "2.bond-expectation", "--out", "report").out
    assert "2.bond-expectation is assumed" in out
    assert "nothing judged it" in out
    assert re.search(r"algebra +proved", out)
    for text in (out, *(path.read_text() for path in tmp_path.glob("report/*.[hm]*"))):
        assert "None of them is one of the paper" in text
        assert "0 of 0" not in text


def test_the_terminal_says_what_a_result_assumes(run):
    out = run("verify", "--claim", "5.proposition-3").out
    assert re.search(r"arguments +5.z-from-u, 5.markov-sde", out)
    assert re.search(r"theorems +theory.ito", out)
    assert "Passed: 1 of 1 results stand (1 proved)" in out


def test_one_section(run):
    claims = run("verify", "--section", "2", "--json").json()["claims"]
    assert {claim["section"] for claim in claims} == {"2", "theory"}


def test_listing_and_unknown_names(run, refused):
    assert "5.lemma " in run("verify", "--list", "--section", "5").out
    assert "did you mean 5.lemma" in refused("verify", "--claim", "5.lema")
    assert "no section '9'" in refused("verify", "--section", "9")
