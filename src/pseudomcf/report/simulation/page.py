"""The page that gathers the simulation studies."""

from collections.abc import Sequence

from pseudomcf.marks import SYNTHETIC
from pseudomcf.report.model import Document, Paragraph, Section

_MODEL = (
    "Unless a study says otherwise, two equal arms are followed for up to 4 years, with events at rate "
    "1, and death and dropout each at rate 0.25. Pooled pseudo-values from the influence function are "
    "regressed on the arm, a standard normal covariate Z and their interaction. One trial serves both "
    "estimands and every tau."
)


def simulation_document(sections: Sequence[Section], seed: int, quick: bool) -> Document:
    opening = [Paragraph(_MODEL)]
    if quick:
        warning = (
            "These few replicates only show that the studies run. Leave out --quick for results to rely on."
        )
        opening.insert(0, Paragraph(warning, "Quick run.", "warning"))
    facts = [("Seed", str(seed)), ("Replicates", "quick" if quick else "full")]
    return Document(
        "Simulation studies", [Section("The trials", opening), *sections], facts=facts, banner=SYNTHETIC
    )
