"""Define-XML 2.1: what the transport files hold, and where each variable comes from."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.report.trial.results import Results
from pseudomcf.submission.define_results import add_results
from pseudomcf.submission.elements import add, comment, describe, leaf
from pseudomcf.submission.model import STAMP, VERSION, Dataset, Variable
from pseudomcf.submission.origins import Origin, origins, subjects

_NAMESPACES = {
    "xmlns": "http://www.cdisc.org/ns/odm/v1.3",
    "xmlns:def": "http://www.cdisc.org/ns/def/v2.1",
    "xmlns:arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
}
# The schema's order of the children of MetaDataVersion.
_ORDER = [
    *("def:Standards", "def:SupplementalDoc", "def:WhereClauseDef", "ItemGroupDef", "ItemDef", "CodeList"),
    *("MethodDef", "def:CommentDef", "def:leaf", "arm:AnalysisResultDisplays"),
]
_STRUCTURES = {"ADFU": "subject", "ADEVENT": "subject per event", "ADPSEUDO": "subject per parameter"}
_NO_CLAIM = "Names and labels follow this guide's style. Conformance to it is neither checked nor claimed."
_ENUMERATED = ("PARAM", "EVNTDESC", "ESTIMAND")
_YES = {"Y": "Yes"}
_CODES = {"CNSR": {"0": "Terminal event", "1": "Censored"}, "IMPUTEFL": _YES, "POPFL": _YES, "ANL01FL": _YES}
_MOST_DECIMALS = 15
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_define(results: Results, cut: str, made: Sequence[Dataset], fitted: Sequence[Dataset]) -> bytes:
    """It describes the data sets as `fitted` to XPT. Those `made` have the labels in full."""
    root, metadata = _document(results, cut)
    known = origins(results, made)
    who = comment(metadata, "COM.SUBJECTS", subjects(results))
    for full, dataset in zip(made, fitted, strict=True):
        group = _group(metadata, dataset, who)
        for before, variable in zip(full.variables, dataset.variables, strict=True):
            origin = known[dataset.name, variable.name]
            _item(metadata, group, dataset, variable, origin, before.label)
        add(group, "def:Class", Name="ADAM OTHER")
        leaf(group, dataset.name, f"{dataset.name.lower()}.xpt")
    add_results(metadata, results, fitted)
    metadata[:] = sorted(metadata, key=lambda child: _ORDER.index(child.tag))
    indent(root)
    text = _NOT_XML.sub(" ", tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _document(results: Results, cut: str) -> tuple[Element, Element]:
    """The root, and the element that holds all the metadata."""
    name = results.study.study
    file = ".".join(filter(None, [name, cut, results.name]))
    root = Element(
        "ODM",
        _NAMESPACES | {"def:Context": "Other"},  # "Submission" would claim rules that nothing here checks
        ODMVersion="1.3.2",
        FileType="Snapshot",
        FileOID=f"DEF.{file}",
        CreationDateTime=STAMP.isoformat(),
        SourceSystem="pseudomcf",
        SourceSystemVersion=VERSION,
    )
    study = add(root, "Study", OID=f"ST.{name}")
    data_cut = f"Data cut: {cut}" if cut else ""
    about = [results.heading, data_cut, results.study.marks.banner]
    names = add(study, "GlobalVariables")
    add(names, "StudyName").text = name
    add(names, "StudyDescription").text = ". ".join(filter(None, about))
    add(names, "ProtocolName").text = name
    metadata = add(study, "MetaDataVersion", OID=f"MDV.{file}", Name=results.title, def_DefineVersion="2.1.0")
    guide = {"Name": "ADaMIG", "Type": "IG", "Version": "1.3", "Status": "Final"}
    no_claim = comment(metadata, "COM.ADAMIG", _NO_CLAIM)
    standards = add(metadata, "def:Standards")
    add(standards, "def:Standard", OID="STD.ADAMIG", **guide, def_CommentOID=no_claim)
    return root, metadata


def _group(metadata: Element, dataset: Dataset, who: str) -> Element:
    group = add(
        metadata,
        "ItemGroupDef",
        OID=dataset.oid(),
        Name=dataset.name,
        SASDatasetName=dataset.name,
        Repeating="Yes" if len(dataset.keys) > 1 else "No",
        IsReferenceData="No",
        Purpose="Analysis",
        def_Structure=f"One record per {_STRUCTURES[dataset.name]}",
        def_IsNonStandard="Yes",
        def_ArchiveLocationID=f"LF.{dataset.name}",
        def_CommentOID=who,
    )
    return describe(group, dataset.label)


def _item(
    metadata: Element, group: Element, dataset: Dataset, variable: Variable, origin: Origin, label: str
) -> None:
    """`label` is the variable's before it was fitted to XPT."""
    name = variable.name
    full_name = f"{dataset.name}.{name}"
    key = dataset.keys.index(name) + 1 if name in dataset.keys else None
    reference = add(
        group,
        "ItemRef",
        ItemOID=dataset.oid(name),
        OrderNumber=len(group.findall("ItemRef")) + 1,
        Mandatory="Yes" if key else "No",
        KeySequence=key,
    )
    item = add(metadata, "ItemDef", OID=dataset.oid(name), Name=name, SASFieldName=name, **_type(variable))
    describe(item, variable.label)
    if label != variable.label:
        item.set("def:CommentOID", comment(metadata, f"COM.{full_name}", f"The label in full: {label}"))
    codes = _codes(dataset, variable)
    if codes:
        code_list = _code_list(metadata, full_name, item.attrib["DataType"], codes)
        add(item, "CodeListRef", CodeListOID=code_list)
    source = None if origin.kind == "Predecessor" else "Sponsor"
    stated_origin = add(item, "def:Origin", Type=origin.kind, Source=source)
    if origin.kind == "Derived":
        method = add(metadata, "MethodDef", OID=f"MT.{full_name}", Name=full_name, Type="Computation")
        describe(method, origin.text)
        reference.set("MethodOID", method.attrib["OID"])
    else:
        describe(stated_origin, origin.text)


def _type(variable: Variable) -> dict[str, object]:
    """A number's length is in digits, and `SignificantDigits` are those after the point."""
    if variable.is_text:
        return {"DataType": "text", "Length": variable.width}
    values = np.abs(variable.values.to_numpy("float64", na_value=0.0))
    whole = len(str(int(values.max(initial=0))))
    if variable.data_type == "integer":
        return {"DataType": "integer", "Length": whole}
    decimals = _decimals_needed(values, most=max(_MOST_DECIMALS - whole, 0))
    return {"DataType": "float", "Length": whole + decimals, "SignificantDigits": decimals}


def _decimals_needed(values: Floats, most: int) -> int:
    for decimals in range(most):
        if (values.round(decimals) == values).all():
            return decimals
    return most


def _codes(dataset: Dataset, variable: Variable) -> dict[str, str]:
    """Each value, with its meaning if it is a code. A covariate has no list: it could identify a subject."""
    if variable.role == "covariate":
        return {}
    decoded_by = {f"{dataset.treatment}N": dataset.treatment, "PARAMCD": "PARAM"}
    if variable.name in decoded_by:
        first_rows = np.flatnonzero(~variable.values.duplicated().to_numpy())
        codes = variable.values.array[first_rows]
        meanings = dataset[decoded_by[variable.name]].values.array[first_rows]
        return {str(code): meaning for code, meaning in sorted(zip(codes, meanings, strict=True))}
    if variable.name in (dataset.treatment, *_ENUMERATED):
        return dict.fromkeys(sorted(variable.values.unique()), "")
    return _CODES.get(variable.name, {})


def _code_list(metadata: Element, name: str, data_type: str, codes: dict[str, str]) -> str:
    found = add(
        metadata, "CodeList", OID=f"CL.{name}", Name=name, DataType=data_type, def_IsNonStandard="Yes"
    )
    for code, meaning in codes.items():
        if meaning:
            describe(add(found, "CodeListItem", CodedValue=code), meaning, "Decode")
        else:
            add(found, "EnumeratedItem", CodedValue=code)
    return f"CL.{name}"
