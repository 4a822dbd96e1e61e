"""`read_results`, on folders written here. The notebook guide reads those of a real run."""

import pandas as pd
import pytest

import pseudomcf
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Document, Paragraph, Section
from pseudomcf.store.files import folder_checksums, json_bytes
from pseudomcf.store.manifest import new_manifest

# As the first release stored it, which wrote no summary.
CONFIG = {
    "subjects": {"reference": "0"},
    "population": "All",
    "synthetic": True,
    "labels": {"1": "Active"},
    "endpoints": {"flare": {}},
    "analysis": {"tau": [3.0, 1.0], "estimand": "mcf", "covariates": ["age"], "link": "identity"},
    "cuts": {"early": {}, "final": {}},
}


def write_results(folder, effects=(-1.0, -2.0)):
    for cut, effect in zip(CONFIG["cuts"], effects, strict=True):
        place = folder / cut / "flare"
        (place / "figures").mkdir(parents=True, exist_ok=True)
        (place / "figures" / "mcf.png").write_bytes(cut.encode())
        pd.DataFrame({"subject": list("ABC"), "arm": list("011")}).to_parquet(place / "follow_up.parquet")
        rows = {"tau": [1.0, 3.0, 3.0], "method": ["adjusted", "unadjusted", "adjusted"]}
        interval = {"estimate": [9, 9, effect], "se": 0.5, "lower": effect - 1, "upper": effect + 1}
        table = pd.DataFrame({"estimand": "mcf", "arm": "1", **rows, **interval, "p_value": 0.04})
        table.to_parquet(place / "comparison.parquet")
    pd.DataFrame({"cut": ["early", "final"], "z": [1.0, 2.0]}).to_parquet(folder / "sequential.parquet")
    first = [
        Paragraph("Fewer flares (p < 0.05).", style="headline"),
        Paragraph("Few.", "Caution.", "warning"),
    ]
    sections = [
        Section("Result", first),
        Section("Curves", []),
        Section("More", [Paragraph("Later.", style="headline")]),
    ]
    (folder / "report.html").write_text(render_html(Document("A & B", sections, banner="Synthetic data")))
    (folder / "manifest.json").unlink(missing_ok=True)
    manifest = new_manifest("", {"config": CONFIG}, folder_checksums(folder))
    (folder / "manifest.json").write_bytes(json_bytes(manifest))
    return pseudomcf.read_results(folder)


def test_results_print_the_reports_opening_and_the_reported_rows(tmp_path):
    results = write_results(tmp_path)
    assert " ".join(repr(results).split()) == (
        "A & B Synthetic data. Fewer flares (p < 0.05). Caution. Few. "
        "cut analysis role arm method estimand tau scale estimate (CI) p_value "
        "early flare primary Active regression mcf 3 difference -1.00 (-2.00, 0.00) 0.0400 "
        "final flare primary Active regression mcf 3 difference -2.00 (-3.00, -1.00) 0.0400 "
        f"Report: {tmp_path / 'report.html'}"
    )
    assert "Fewer flares (p &lt; 0.05)." in results._repr_html_()


def test_cuts_come_together_or_alone(tmp_path):
    results = write_results(tmp_path)
    assert results["flare"]["follow_up"]["cut"].tolist() == ["early"] * 3 + ["final"] * 3
    assert results.sequential["z"].tolist() == [1, 2]
    assert list(results.figures) == ["early/flare/mcf", "final/flare/mcf"]
    for final in (results.cuts["final"], pseudomcf.read_results(tmp_path / "final")):
        assert list(final["flare"]["follow_up"]) == ["subject", "arm"]
        assert final.summary["estimate"].tolist() == [-2]
        assert final.sequential["z"].tolist() == [2]
        assert final.figures["flare/mcf"]._repr_png_()[0] == b"final"
    with pytest.raises(KeyError, match=r"no 'arms' among the tables of flare: \['comparison', 'follow_up'\]"):
        results["flare"]["arms"]


def test_earlier_results_never_give_the_tables_of_a_later_run(tmp_path):
    earlier = write_results(tmp_path)
    write_results(tmp_path, effects=(5.0, 6.0))
    assert earlier.summary["estimate"].tolist() == [-1, -2]
    with pytest.raises(pseudomcf.DataError, match="read the results again"):
        earlier["flare"]["comparison"]


def test_without_the_report_synthetic_data_are_still_called_so(tmp_path):
    write_results(tmp_path)
    (tmp_path / "report.html").unlink()
    assert repr(pseudomcf.read_results(tmp_path)).startswith("Synthetic data")
