"""JUnit XML: a suite for each result, with a case for the verdict and one for each check.

A gate has a case for each of its checks, and no other.
"""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rngtest_reports import Document, printable
from rngtest_reports.terminal import summary

_TAGS = {"fail": "failure", "inconclusive": "error", "skipped": "skipped"}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def _case(suite: Element, name: str, verdict: str, message: object, text: str = "") -> None:
    case = SubElement(suite, "testcase", classname=suite.attrib["name"], name=printable(name))
    if verdict in _TAGS:
        SubElement(case, _TAGS[verdict], message=printable(message)).text = text


def render(documents: Sequence[Document]) -> str:
    """The XML text."""
    root = Element("testsuites", name="rngtest")
    for document in documents:
        suite = SubElement(root, "testsuite", name=printable(document["subject"]))
        if document.get("results"):
            for check, result in zip(document["checks"], document["results"], strict=True):
                reason = check.get("reason", "")
                _case(suite, check["name"], check["verdict"], reason, summary(result))
            continue
        _case(suite, "verdict", document["verdict"], document.get("reason", ""), summary(document))
        for check in document["checks"]:
            _case(suite, check["name"], check["verdict"], check.get("reason", ""))
    for element in (root, *root):
        element.set("tests", str(len(element.findall(".//testcase"))))
        for attribute, tag in _COUNTS.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    del root.attrib["skipped"]  # which Jenkins' schema allows only on a suite
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'
