"""The report: its data, and the page itself in a browser."""

import json
import re

import pytest
from browser import Browser
from outside_tools import require_tool
from support import TRAIN_GATE, cli

from cifc.compiler.driver.backends import BUILT_IN
from cifc.compiler.inspection.views import TOOL_VIEWS, VIEWS
from cifc.passes import flatten

LAMPS = """
automaton def Lamp():
  event on, off;
  location dark: initial; edge on goto lit; location lit: edge off goto dark;
end
hall: Lamp();
stairs: Lamp();
"""


def data_of(*arguments, stdin=""):
    code, page, err = cli("report", *arguments, "-o", "-", stdin=stdin)
    assert code == 0, err
    data = json.loads(re.search(r'<script id="data".*?>(.*?)</script>', page)[1])
    return data | {"views": {view["name"]: view for view in data["views"]}}


def text_of(listing):
    return "".join(text for text, _ in listing["pieces"])


@pytest.fixture(scope="module")
def trains():
    return data_of(TRAIN_GATE)


def test_every_view_has_the_text_that_the_command_line_prints(trains):
    assert text_of(trains["sources"][0]) == TRAIN_GATE.read_text()
    stages = [name for name in VIEWS if name not in TOOL_VIEWS]
    for option, names in (("--dump-ir", stages), ("--emit", BUILT_IN)):
        for name in names:
            target = ["--emit", "promela"] if name == "machine" else []
            assert text_of(trains["views"][name]) == cli(TRAIN_GATE, option, name, *target).out, (
                name
            )


def test_back_ends_that_can_express_the_same_share_a_machine(monkeypatch):
    lowerings, original = [], flatten.flatten

    def counting(model, options):
        lowerings.append(options.backend.lowering)
        return original(model, options)

    monkeypatch.setattr(flatten, "flatten", counting)
    data_of(TRAIN_GATE)
    assert len(lowerings) == len(set(lowerings)) > 0


def test_the_controller_has_its_own_order_of_edges():
    text = (
        "automaton def P(): location x: initial; edge tau goto y; location y; end b: P(); a: P();"
    )
    shown = data_of("-", stdin=text)["views"]["c"]
    assert text_of(shown) == cli("-", "--emit", "c", stdin=text).out


@pytest.mark.parametrize("name", ["linear", "simplified", *sorted(set(BUILT_IN) - {"json"})])
def test_a_source_edge_is_found_in_the_output(name, trains):
    source = trains["sources"][0]["pieces"]
    wanted = next(set(places) for text, places in source if text == "edge out goto C;")
    found = [text for text, places in trains["views"][name]["pieces"] if wanted & set(places)]
    assert len(found) == (3 if name == "c" else 2)  # C also has a function that tries both
    assert "train0" in found[0]
    assert "train1" in found[1]


def test_the_page_is_the_same_every_time(trains):
    assert data_of(TRAIN_GATE) == trains


def test_without_graphviz_it_says_what_is_missing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, page, err = cli("report", TRAIN_GATE, "-o", "-")
    assert code == 0
    assert "warning[missing-tool]" in err
    assert "they need Graphviz" in page
    assert "rq, go, out: train0, train1, Gate" in page


def test_the_diagrams_of_a_large_model_open_on_a_part_and_say_what_is_left_out(monkeypatch):
    require_tool("dot")
    monkeypatch.setattr("cifc.compiler.report.pictures._MOST_AUTOMATA", 3)
    monkeypatch.setattr("cifc.compiler.report.pictures._MOST_ELEMENTS", 60)
    model = "automaton def Link(event a, b): location: initial; edge a, b; end\n"
    model += "".join(f"event e{i}; link{i}: Link(e{i}, e{(i + 1) % 30});\n" for i in range(30))
    model += "automaton last: location: initial; end"
    sharing, left_out, *drawn = data_of("-", stdin=model)["pictures"]
    assert "link0" in sharing["svg"]
    assert "link15" not in sharing["svg"]
    assert "of the 30 shared events" in sharing["note"]
    assert left_out["note"].startswith("Only 3 of 31 are drawn, not link2, ")
    assert [picture["title"] for picture in drawn[:3]] == ["link0", "last", "link1"]


def test_a_back_end_that_refuses_shows_why():
    body = "location x: initial; edge e; edge e goto y; location y;"
    model = "event e;" + "".join(f"automaton a{i}: {body} end\n" for i in range(4))
    views = data_of("-", "--max-edges", 8, stdin=model)["views"]
    assert "too-many-edges" in views["cif"]["note"]
    assert "choose" in text_of(views["core"])


def test_a_long_listing_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr("cifc.compiler.report.listings.MOST_CHARACTERS", 100)
    view = data_of("-", stdin=LAMPS)["views"]["cif"]
    assert len(text_of(view)) == 100
    assert "first 100 characters" in view["note"]


def test_the_page_grows_with_the_model():
    def size(count):
        model = LAMPS + "".join(f"lamp{i}: Lamp();\n" for i in range(count))
        return len(json.dumps(data_of("-", stdin=model)))

    assert size(48) < 5 * size(12)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a model's report. It is opened as a file, and nothing may be logged or fetched."""
    path = tmp_path / "my report #1.html"

    def show(model, scheme="light", stdin=""):
        assert cli("report", model, "-o", path, stdin=stdin).code == 0
        browser.open(path, scheme)
        assert browser.value("location.protocol") == "file:"
        return browser

    yield show
    assert browser.problems == []
    assert browser.requests == [path.as_uri()]


def marked(page, pane="#output"):
    return [line.strip() for line in page.texts(f"{pane} .marked")]


def test_selecting_marks_what_it_became_and_where_it_came_from(show):
    page = show(TRAIN_GATE)
    page.click("#source .line", "edge stop goto S;")
    assert [line for line in marked(page) if line.startswith("edge")] == [
        "edge stop when train0 = N do train0 := S;",
        "edge stop when train1 = N do train1 := S;",
    ]
    page.click("#tabs button", "lits")
    assert marked(page) == ["<N, _, _> --stop--> <S, _, _>", "<_, N, _> --stop--> <_, S, _>"]

    page.click("#output .line", "<_, P, O> --out-->")
    assert marked(page, "#source") == ["edge out goto C;", "edge out where n^+ = n - 1 goto F;"]
    page.click("#tabs button", "simplified")
    assert [line[:25] for line in marked(page)] == ["edge out when train1 = P "]

    page.click("#source .line", "invariant n <= 1;")
    assert marked(page) == ["invariant Gate = O => n <= 1;"]
    page.click("#source .line", "location O:")
    assert "invariant Gate = O => n <= 1;" in marked(page)
    edges = [line.split()[1] for line in marked(page) if line.startswith("edge")]
    assert edges == ["rq", "rq", "out", "out"]


def test_the_diagrams_are_marked_too(show):
    require_tool("dot")
    page = show(TRAIN_GATE)
    page.click("#tabs button", "diagrams")
    assert page.texts("figcaption")[:4] == ["Shared events", "train0", "train1", "Gate"]
    page.click("#output .edge text", "stop")
    assert marked(page, "#source") == ["edge stop goto S;"]


def test_it_works_by_keyboard_and_the_filter_tells_instances_apart(show):
    page = show("-", stdin=LAMPS)
    page.press("/", *"stairs.on", "Enter", "ArrowDown", "ArrowDown")
    assert page.texts("#source .selected") == ["edge on goto lit;"]
    shown = [line.strip() for line in page.texts("#output .line") if "edge" in line]
    assert len(shown) == 1
    assert "stairs = dark" in shown[0]
    tabs = page.texts("#tabs button")
    page.press(*"[" * (tabs.index("cif") - tabs.index("simplified")))
    assert page.texts("[aria-selected=true]") == ["simplified"]
    assert marked(page) == ["edge stairs.on when stairs = dark do stairs := lit;"]
    page.press("Escape", "Escape", "ArrowRight", "End")
    assert marked(page, "#source") == ["edge off goto dark;"]
    page.press("/", *"hall")
    page.click("#tabs button", "sizes")
    assert page.texts("td button") == ["hall.on", "hall.off"]


def status(page):
    return page.texts("#status")[0]


def test_n_and_p_walk_the_marks_of_the_open_tab(show):
    page = show(TRAIN_GATE)
    page.click("#tabs button", "lits")
    page.click("#source .line", "edge stop goto S;")
    first, second = marked(page)
    for key, wanted in (("n", second), ("n", first), ("p", second)):
        page.press(key)
        assert [line.strip() for line in page.texts("#output .current")] == [wanted]
    colour = "getComputedStyle(document.querySelector('#output .marked{}')).backgroundColor"
    assert page.value(colour.format(".current")) != page.value(colour.format(":not(.current)"))
    page.click("#tabs button", "ast")
    page.click("#output .line", "edge stop goto S;")
    page.click("#tabs button", "lits")
    page.press("n")
    assert [line.strip() for line in page.texts("#output .current")] == [second]


def test_a_wide_diagram_is_readable_and_scrolls_to_the_current_mark(show):
    require_tool("dot")
    chain = "".join(f"location place{i}: edge e goto place{i + 1};\n" for i in range(1, 14))
    start = "event e; automaton a: location place0: initial; edge e goto place1;\n"
    page = show("-", stdin=f"{start}{chain}location place14; end")
    page.click("#tabs button", "diagrams")
    scale = "document.querySelector('#output .edge text').getScreenCTM().a"
    assert 10 * page.value(scale) >= 11
    before = page.value(scale)
    page.press("+")
    assert page.value(scale) == pytest.approx(1.4 * before, rel=0.01)
    page.click("#output button", "Larger")
    page.click("#source .line", "location place14")
    box = page.value("document.querySelector('#output .current').getBoundingClientRect().toJSON()")
    assert 1280 * 0.44 < box["left"] < box["right"] <= 1280
    assert 0 < box["top"] < box["bottom"] <= 720


def test_the_footer_says_why_nothing_is_marked(show):
    model = """event e, f;
automaton a: location: initial;
  edge e;
  edge f when false;
end
invariant 1 < 2;"""
    page = show("-", stdin=model)
    page.click("#source .line", "edge f when false;")
    assert status(page).startswith("Became nothing in cif: ")
    page.click("#source .line", "invariant 1 < 2;")
    page.click("#tabs button", "promela")
    assert status(page).startswith("Not linked, as only edges are in promela: ")
    page.click("#source .line", "edge e;")
    assert status(page).startswith("1 marked in promela for: ")
    page.press("/", "f")
    assert status(page).startswith("1 in promela hidden by the filter: ")
    page.click("#tabs button", "json")
    assert status(page).startswith("Not linked, as nothing in json is: ")


def test_the_footer_says_that_a_mark_is_cut_off(show, monkeypatch):
    model = LAMPS.replace(" edge", "\nedge").replace("; location", ";\nlocation")
    monkeypatch.setattr("cifc.compiler.report.listings.MOST_CHARACTERS", len(model))
    page = show("-", stdin=model)
    page.click("#source .line", "edge off goto dark;")
    assert status(page).startswith("Cut off, since cif is too long: ")


def test_the_filter_keeps_the_functions_of_an_event_in_c_and_nothing_else(show):
    page = show(TRAIN_GATE)
    page.press("/", *"stop", "Enter")
    while page.texts("[aria-selected=true]") != ["c"]:
        page.press("]")
    lines = page.texts("#output .line")
    heads = [line for line in lines if line[:1].isalpha()]
    assert [re.search(r"(\w+)\(", head)[1] for head in heads] == [
        "try_stop_edge_1",
        "try_stop_edge_2",
        "try_stop",
    ]
    assert lines.count("}") == len(heads)
    assert lines[0].startswith("/* stop: ")


def test_the_keys_work_while_the_list_of_files_has_the_focus(show):
    page = show(TRAIN_GATE)
    page.value("document.getElementById('files').focus()")
    page.press("]")
    assert page.texts("[aria-selected=true]") == ["core"]


def test_light_and_dark(show):
    page = show("-", "dark")
    background = "getComputedStyle(document.body).backgroundColor"
    assert page.value(background) == "rgb(20, 24, 31)"
    page.press("t")
    assert page.value(background) == "rgb(255, 255, 255)"


def test_text_from_the_model_stays_text_in_every_view(show, tmp_path):
    markup = "</script><!--<img src=x onerror=alert(1)>$data"
    (folder := tmp_path / "<").mkdir()
    (folder / "part.cif").write_text("// \U0001f682\nevent e;", encoding="utf-8")
    (model := folder / "script><img src=x>.cif").write_text(
        f'import "part.cif"; // {markup}\n'
        f'automaton a: disc string s; location: initial; edge e do s := "{markup}"; end'
    )
    page = show(model)
    assert page.texts("#title") == [str(model)]
    assert page.texts("#source .line") == model.read_text().splitlines()
    assert markup in page.texts("#output")[0]
    for _ in page.texts("#tabs button"):
        page.press("]")
        assert page.value("document.querySelectorAll('img, image').length") == 0
    page.click("#output .line", "event e;")
    assert page.texts("#source .line") == ["// \U0001f682", "event e;"]


def test_a_later_stage_has_a_report_too(show):
    page = show("-", stdin=cli(TRAIN_GATE, "--dump-ir", "linear", "--format", "json").out)
    page.click("#source .line", "edge stop goto S;")
    assert sum(line.startswith("edge stop") for line in marked(page)) == 2
