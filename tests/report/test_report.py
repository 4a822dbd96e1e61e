"""A study's report."""

import base64
import html
import re
from types import SimpleNamespace

import pandas as pd
import pytest
from support.reports import Page, analyse, results_of, study_of
from support.studies import execute, write_study
from support.trials import random_trial

from pseudomcf.config.names import Names
from pseudomcf.marks import SYNTHETIC
from pseudomcf.report.html import render_html
from pseudomcf.report.images import draw_figure
from pseudomcf.report.model import Document, Figure, Paragraph, Table, find
from pseudomcf.report.rtf import Sheet, render_rtf
from pseudomcf.report.trial import review
from pseudomcf.report.trial.contents import study_document
from pseudomcf.review import combine, count_findings, finding

ARMS = ("control", "=high <dose>", "low")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    analysis = {"tau": [3, 2], "covariates": ["age", "sex"]}
    printed = execute(write_study(folder, random_trial(arms=ARMS), analysis=analysis, labels={"age": "Age"}))
    results = folder / "results"
    messages = [line for line in printed.splitlines() if line.startswith("Result")]
    return results, messages, (results / "report.html").read_text(encoding="utf-8")


def images(page):
    sources = [attributes["src"] for tag, attributes in Page(page).tags if tag == "img"]
    return [
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")).decode() for source in sources
    ]


def document_of(study, records, subjects):
    results = results_of(study, records, subjects)
    return study_document({results.name: results}, "", pd.DataFrame(), count_findings(combine([])), {})


def appendices(document):
    return [section for section in document.sections if section.heading.startswith("Appendix")]


def tables_of(document):
    return {table.name: table for table in find(document.sections, Table)}


def test_figures_are_published_as_pdf_and_png_only(written):
    names = ["censoring", "comparison", "concordance", "forest", "mcf", "survival"]
    published = sorted(path.name for path in (written[0] / "flare/figures").iterdir())
    assert published == [f"{name}.{kind}" for name in names for kind in ("pdf", "png")]


def test_the_page_needs_no_other_file_and_opens_with_the_estimand_and_result(written):
    _, messages, page = written
    addresses = [found[key] for _, found in Page(page).tags for key in ("src", "href") if key in found]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert len(messages) == 2
    opening = Page("".join(page.split("<table")[:2])).text
    assert "Summary measure Difference between arms in the AUMCF at 3 years" in opening
    assert all(line.removeprefix("Result (synthetic data). ") in opening for line in messages)


def test_synthetic_data_is_named_everywhere(written):
    results, _, page = written
    rtf = [path.read_text() for path in (results / "rtf").iterdir()]
    assert len(images(page)) == 6
    assert all(SYNTHETIC in text for text in [page[: page.index("<h1>")], *images(page), *rtf])


def test_no_file_names_a_subject_or_the_folder(written):
    results, _, page = written
    files = [path.read_text(encoding="utf-8") for path in results.glob("**/tables/*.csv")]
    files += [path.read_text() for path in results.glob("rtf/*")]
    for text in [Page(page).text, *images(page), *files]:
        assert not re.search(r"\bS0\d\d\b", text)
        assert str(results.parent) not in text


def test_html_and_rtf_tables_have_the_same_numbers_in_the_same_order(written):
    results, _, page = written
    tables = re.findall(r"<table.*?</table>", page, re.S)
    for table, path in zip(tables, sorted((results / "rtf").iterdir()), strict=True):
        cells = iter(re.findall(r"\\qr(?:\\b)? (.*?)\\cell", path.read_text()))
        for number in re.findall(r'<td class="number">(.*?)</td>', table):
            assert html.unescape(number).replace("–", r"\u8211?") in cells, path.name


def test_csv_holds_the_unrounded_result_table(written):
    results = written[0]
    stored = pd.read_parquet(results / "flare/comparison.parquet")
    found = pd.read_csv(results / "flare/tables/comparison.csv")
    assert found["estimate"].tolist() == pytest.approx(stored["estimate"].tolist(), rel=1e-14)
    assert set(found["arm"]) == {"'=high <dose>", "low"}


def test_reductions_stand_under_their_own_kind_of_error():
    study = study_of({"tau": 3, "covariates": ["age"]})
    table = tables_of(document_of(study, *random_trial()))["precision"]
    fitted = analyse(study, *random_trial())
    errors = fitted["coefficients"].query("estimand == 'aumcf' and term == 'arm[active]'")
    se = errors.set_index(["se_type", "model"])["se"]
    augmented = fitted["comparison"].set_index(["estimand", "method"])["se"]
    (row,) = (row for row in table.rows if row.strong)
    shown = {(column.span, column.title): cell for column, cell in zip(table.columns, row.cells, strict=True)}
    for kind, span in {"hc3": "Robust (HC3) errors", "model": "Model-based errors"}.items():
        bases = {"unadjusted": se[kind, "unadjusted"], "augmentation": augmented["aumcf", "augmentation"]}
        for name, base in bases.items():
            assert shown[span, f"% reduction vs\n{name}"] == f"{100 * (1 - se[kind, 'adjusted'] / base):.1f}"


@pytest.mark.parametrize("standardize", [True, False])
def test_terms_say_what_a_step_is(standardize):
    records, subjects = random_trial()
    study = study_of(
        {"tau": 3, "covariates": ["age", "sex"], "standardize": standardize}, labels={"age": "Age"}
    )
    rows = tables_of(document_of(study, records, subjects))["coefficients"].rows
    age = f"Age, per SD of {subjects.age.std():.3g}" if standardize else "Age, per unit"
    assert [row.cells[0] for row in rows] == ["Intercept", "active vs control", age, "sex: M vs F"]


@pytest.mark.parametrize(
    ("arms", "covariates", "figures"),
    [
        (["All"], [], ["mcf", "survival", "concordance", "censoring"]),
        (["All"], ["age"], ["mcf", "forest", "survival", "concordance", "censoring"]),
        (["control", "active"], [], ["mcf", "comparison", "survival", "concordance", "censoring"]),
    ],
)
@pytest.mark.parametrize("link", ["identity", "log"])
def test_what_does_not_apply_is_left_out(arms, covariates, figures, link):
    study = study_of(
        {"tau": [2, 3], "covariates": covariates, "link": link}, arms[0] if len(arms) > 1 else None
    )
    document = document_of(study, *random_trial(arms=arms))
    tables = tables_of(document)
    assert [figure.name for figure in find(document.sections, Figure)] == figures
    assert ("baseline" in tables, "precision" in tables) == (bool(covariates), len(arms) > 1)
    assert not any(
        cell in ("–", "nan") for table in tables.values() for row in table.rows for cell in row.cells
    )


@pytest.mark.parametrize(("within", "warnings"), [([], 2), (["arm"], 0)])
def test_unequal_censoring_warns_only_if_arms_are_pooled(within, warnings):
    records, subjects = random_trial(size=200)
    early = records.subject.isin(subjects.subject[subjects.arm == "active"].iloc[:80])
    records = records.assign(time=records.time.mask(early, records.time / 4))
    document = document_of(study_of({"tau": 2, "within": within}), records, subjects)
    texts = [block.text for block in find(document.sections, Paragraph) if block.style == "warning"]
    texts = [text for text in texts if "still at risk" not in text]
    assert len(texts) == warnings
    assert all("pooled" in text and "within: [arm]" not in text for text in texts)


@pytest.mark.parametrize("arms", [("control", "active"), ("All",)])
def test_overview_has_each_cut_in_order_with_a_link(tmp_path, arms):
    sizes = {"first look": 60, "final": 90}
    source = "comparison" if len(arms) > 1 else "arms"
    names = ("subjects.csv", "records.csv")
    cuts = {cut: {"files": {name: f"{cut}/{name}" for name in names}} for cut in sizes}
    for cut, size in sizes.items():
        write_study(tmp_path / cut, random_trial(size=size, arms=arms))
    single = {} if len(arms) > 1 else {"subjects": {"path": "subjects.csv", "id": "subject"}}
    execute(write_study(tmp_path, analysis={"tau": 3, "survival": False}, cuts=cuts, **single))
    results = tmp_path / "results"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'href="([^"#:]+)"', page) == ["first%20look/report.html", "final/report.html"]
    table = pd.read_csv(results / "tables/flare_across_cuts.csv")
    assert table["cut"].tolist() == list(sizes)
    assert table["subjects"].tolist() == [size // len(arms) for size in sizes.values()]
    for cut, estimate in zip(sizes, table["estimate"], strict=True):
        stored = results / cut / f"flare/{source}.parquet"
        assert estimate == pytest.approx(pd.read_parquet(stored)["estimate"].iloc[-1])  # AUMCF, regression
        assert f">{estimate:.2f} (" in images(page)[0]


def test_the_body_opens_with_the_result_and_leaves_the_details_to_the_appendix():
    study = study_of({"tau": [3, 2], "covariates": ["age"], "subgroups": ["sex"]})
    document = document_of(study, *random_trial())
    body = document.sections[: -len(appendices(document))]
    shown = ["estimand", "result", "baseline", "exposure", "comparison", "survival"]
    assert [table.name for table in find(body, Table)] == shown
    assert [one.name for one in find(body, Figure)] == [
        "mcf",
        "forest",
        "comparison",
        "subgroups",
        "survival",
    ]
    moved = {table.name for table in find(appendices(document), Table)}
    assert {"precision", "standard_errors", "comparison_other_tau", "estimates", "concordance"} <= moved


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_each_table_of_results_says_whether_it_is_adjusted(covariates):
    further = {"strata": ["sex"], "marginal": True, "subgroups": ["sex"], "joint_fit": True, "bootstrap": 40}
    study = study_of({"tau": [3, 2], "covariates": covariates, "conventional": True, "margin": 1, **further})
    tables = tables_of(document_of(study, *random_trial()))
    for name in tables.keys() - {"estimand", "inputs"}:
        notes = " ".join(tables[name].notes).replace("adjusted for multiplicity", "")
        assert re.search("djusted for|not adjusted,|without covariates", notes), name


def test_the_events_table_has_the_percentage_and_the_annual_rate():
    records, subjects = random_trial()
    table = tables_of(document_of(study_of({"tau": 3}, time_unit="months"), records, subjects))["exposure"]
    printed = {row.cells[0]: row.cells[2] for row in table.rows}
    own = records[records.subject.isin(subjects.subject[subjects.arm == "active"])]
    events = own[own.status == 1]
    months = own.groupby("subject").time.max()
    count = events.subject.nunique()
    assert printed["Subjects with an event, n (%)"] == f"{count} ({100 * count / len(months):.1f})"
    assert printed["Annual rate of events"] == f"{12 * len(events) / months.sum():.3f}"


def test_an_arm_without_deaths_has_no_interval_for_its_survival():
    records, subjects = random_trial()
    spared = records.subject.isin(subjects.subject[subjects.arm == "active"]) & (records.status == 2)
    records = records.assign(status=records.status.mask(spared, 0))
    rows = tables_of(document_of(study_of({"tau": 3}), records, subjects))["survival"].rows
    assert re.fullmatch(r"0\.\d+ \(0\.\d+, 0\.\d+\)", rows[0].cells[1])
    assert re.fullmatch(r"1\.0+ \(–\)", rows[1].cells[1])
    assert re.fullmatch(r"3\.0+ \(–\)", rows[3].cells[1])


def test_kaplan_meier_plots_count_those_at_risk():
    records, subjects = random_trial()
    document = document_of(study_of({"tau": 3, "conventional": True}), records, subjects)
    plots = {figure.name: figure.draw for figure in find(document.sections, Figure)}
    times = records[records.subject.isin(subjects.subject[subjects.arm == "active"])].groupby("subject").time
    for name, ends in {"survival": times.max(), "first_event": times.min()}.items():
        assert plots[name].curves[1].at_risk == [sum(ends >= tick) for tick in plots[name].ticks]


def test_the_subgroup_plot_has_the_overall_effect_and_says_whom_each_side_favours():
    document = document_of(study_of({"tau": 3, "subgroups": ["sex"]}), *random_trial(size=80))
    (figure,) = (figure for figure in find(document.sections, Figure) if figure.name == "subgroups")
    assert [row.marker for row in figure.draw.rows] == ["D", "s", "o", "s", "o"]
    svg = draw_figure(figure).svg.decode()
    effect = tables_of(document)["result"].rows[1].cells[-2]
    assert all(text in svg for text in ("Overall (N = 80)", effect, "← Favours active", "Favours control →"))


def test_warnings_are_counted_and_quoted_unless_they_are_cautions_already():
    texts = ["Few are at risk.", "A date is odd."]
    counts = count_findings(combine(finding("kind", "warning", text) for text in texts))
    cautions = [Paragraph(text) for text in texts]
    opening, quoted = review.pointer(counts, cautions[:1], {})
    assert "has 1 more warning," in opening.text
    assert quoted.text == texts[1]
    assert "has 2 warnings," in review.pointer(counts, [], {})[0].text
    assert review.pointer(counts, cautions, {}) == []


def test_a_warning_names_its_analysis_and_keeps_its_remedy_for_the_data_review():
    names = Names.of(study_of({"tau": 1}))
    analyses = {
        name: SimpleNamespace(title=name.title(), estimated=True, names=names) for name in ("flares", "falls")
    }
    warning = finding("kind", "warning", "Few are at risk.", remedy="Lower `tau` <now>.", endpoint="falls")
    counts = count_findings(warning)
    # The primary analysis has the same caution, which says nothing of the other.
    _, quoted = review.pointer(counts, [Paragraph("Few are at risk.")], analyses)
    assert (quoted.lead, quoted.text) == ("Falls:", "Few are at risk.")

    section = review.section(counts, analyses)
    document = Document("Trial", [section])
    assert "<td>Lower <code>tau</code> &lt;now&gt;.</td>" in render_html(document)
    (table,) = section.blocks
    assert b'Lower "tau" <now>.' in render_rtf([Sheet.of_table("Table 1", table)], document)
    assert table.for_sponsor().rows[0].cells == ["Few are at risk.", "falls", "1", ""]


def test_weighted_pseudo_values_are_described_as_such():
    study = study_of({"tau": 2, "covariates": ["age"], "censoring_covariates": ["age"]})
    document = document_of(study, *random_trial())
    text = " ".join(block.text for block in find(appendices(document)[:1], Paragraph))
    assert "Cox model of censoring" in text
    assert "independent of the events, the terminal event and the covariates" not in text
    assert "concordance" not in tables_of(document)
