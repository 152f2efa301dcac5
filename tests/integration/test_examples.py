"""Runs every example in the README, the manual and examples/. A page's blocks in one language share a session."""

import re
import textwrap
from collections import defaultdict

import pytest
from support import PYTHON, ROOT, build_csharp, run

PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("bindings/*/README.md"))]
FENCE = re.compile(r"^ *```(\S*) *(.*)\n((?s:.*?))^ *```$", re.MULTILINE)
USING = re.compile(r"^using (?:static )?[\w.]+;\n", re.MULTILINE)
INTERPRETERS = {"python": [PYTHON], "r": ["Rscript"]}
NOT_CODE = {"text", "sh", "csv"}

BLOCKS = [(str(page.relative_to(ROOT)), language, note, textwrap.dedent(code))
          for page in PAGES for language, note, code in FENCE.findall(page.read_text())]
EXCERPTS = [(page, note.removeprefix("from="), code) for page, _, note, code in BLOCKS if note]


def programs(language):
    found = defaultdict(str)
    for page, marked, note, code in BLOCKS:
        if marked == language and not note:
            found[page] += code
    return found


def test_every_block_says_what_it_is():
    known = {*INTERPRETERS, "csharp", *NOT_CODE}
    assert [(page, language) for page, language, note, _ in BLOCKS if language not in known and not note] == []
    assert all("README.md" in programs(language) for language in INTERPRETERS) and programs("csharp")


def test_excerpts_are_in_their_sources():
    def squeezed(text):
        return " ".join(text.split())

    assert [(page, source) for page, source, code in EXCERPTS
            if squeezed(code) not in squeezed((ROOT / source).read_text())] == []


@pytest.mark.parametrize(("language", "page"), [(name, page) for name in INTERPRETERS for page in programs(name)])
def test_page(language, page, tmp_path):
    (tmp_path / "example").write_text(programs(language)[page])
    run(*INTERPRETERS[language], "example", cwd=tmp_path, timeout=120)


@pytest.mark.parametrize("script", sorted([*ROOT.glob("examples/*.py"), *ROOT.glob("examples/*.R")]),
                         ids=lambda path: path.name)
def test_script(script, tmp_path):
    assert run(*INTERPRETERS["r" if script.suffix == ".R" else "python"], script, cwd=tmp_path, timeout=120)


def test_the_two_trial_reports_agree_and_the_page_quotes_their_numbers(tmp_path):
    vignette = (ROOT / "bindings/r/vignettes/panelbridge.Rmd").read_text()
    scripts = {
        "r": "".join(code for _, _, code in FENCE.findall(vignette)) + """
cat("\\n", sprintf("%.12g", c(test$p.value, check$tests$p.value, t(means[c("estimate", "conf.low", "conf.high")]))))""",
        "python": programs("python")["docs/trial-report.md"] + """
print(test.pvalue, *check.table["pvalue"], *means[["estimate", "conf_low", "conf_high"]].to_numpy().ravel())""",
    }
    numbers = {}
    for language, script in scripts.items():
        (tmp_path / "report").write_text(script)
        printed = run(*INTERPRETERS[language], "report", cwd=tmp_path, timeout=120)
        assert "Warning" not in printed
        numbers[language] = [float(word) for word in printed.splitlines()[-1].split()]
    assert numbers["r"] == pytest.approx(numbers["python"], rel=1e-6)

    page = " ".join((ROOT / "docs/trial-report.md").read_text().replace("\n>", " ").replace("−", "-").split())
    rows = zip(*[iter(numbers["python"][-12:])] * 3)
    for row, digits in zip(rows, [1, 1, 1, 2]):
        assert "{:.{n}f} (95% CI {:.{n}f} to {:.{n}f})".format(*row, n=digits) in page


def prose(page):
    return re.sub(r"`[^`\n]*`", "code", FENCE.sub("", page.read_text()))


def anchors(page):
    """The names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    def is_broken(page, path, anchor):
        target = page.parent / path if path else page
        return not target.exists() or (anchor and anchor not in anchors(target))

    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)]*)", prose(page))]
    assert [(page.name, path, anchor) for page, path, anchor in links if is_broken(page, path, anchor)] == []


@pytest.fixture(scope="module")
def csharp_pages(tmp_path_factory):
    """One program with a class for each page, built outside the checkout against the NuGet package."""
    folder = tmp_path_factory.mktemp("csharp")
    for number, code in enumerate(programs("csharp").values()):
        usings, body = "".join(dict.fromkeys(USING.findall(code))), USING.sub("", code)
        (folder / f"Page{number}.cs").write_text(
            f"{usings}static class Page{number} {{ public static void Run() {{\n{body}}} }}\n")
    (folder / "Program.cs").write_text('Type.GetType(args[0])!.GetMethod("Run")!.Invoke(null, null);\n')
    return build_csharp(folder)


@pytest.mark.parametrize("page", programs("csharp"))
def test_csharp_page(csharp_pages, page):
    run("dotnet", csharp_pages, f"Page{list(programs('csharp')).index(page)}", cwd=csharp_pages.parent, timeout=120)
