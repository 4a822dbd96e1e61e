"""Where the workflow and the examples are, in a checkout or an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
EXAMPLES = ("oratorio", "bladder", "udca")
SCHEMA = "config.schema.json"


def bundled(name: str) -> Path:
    """Locate `Snakefile`, `config.yaml`, `workflow` or `examples`, or a path below them."""
    in_wheel = PACKAGE / "_bundle"
    if in_wheel.is_dir():
        return in_wheel / name
    checkout = PACKAGE.parent.parent
    return checkout / name


def starter_files(example: str | None) -> dict[str, bytes]:
    """The files of a new study by name: an example, or else the template config; and the schema."""
    schema = {SCHEMA: bundled(f"examples/{SCHEMA}").read_bytes()}
    if example is None:
        return {"config.yaml": bundled("examples/template.yaml").read_bytes()} | schema
    folder = f"examples/{example}/"
    visible = sorted(bundled(folder).glob("[!.]*.*"))
    files = {path.name: path.read_bytes() for path in visible}
    if example == "oratorio":
        # Its config is the project's own, which reaches the data from the root.
        files["config.yaml"] = bundled("config.yaml").read_bytes().replace(folder.encode(), b"")
    files["config.yaml"] = f"# yaml-language-server: $schema={SCHEMA}\n".encode() + files["config.yaml"]
    return files | schema
