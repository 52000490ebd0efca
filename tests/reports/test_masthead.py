"""The title and logo of a report folder."""

import pytest
from PIL import Image

import wqlib as wq

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20">{}</svg>'


def pages(out):
    return [file.read_text("utf-8") for file in out.rglob("*.html")]


def test_title_and_logo_reach_every_page_without_a_report_being_redone(run, network, out, tmp_path):
    Image.new("RGB", (3000, 1000), "teal").save(tmp_path / "logo.jpg")
    run(network)
    plain = pages(out)
    assert run(network, title="Rivers & <lakes>", logo=tmp_path / "logo.jpg").made == 0
    assert run(network, site="A", redo=True).made == 1
    assert len(pages(out)) == 7
    for page in pages(out):
        assert "Rivers &amp; &lt;lakes&gt;" in page and page.count('alt="Logo"') == 1
        assert len(page) < 60_000
    run(network, title="", logo="")
    assert pages(out) == plain


def test_a_page_that_the_user_has_edited_is_left_alone(run, network):
    page = run(network).jobs["page"][0]
    page.write_text("<header>Mine")
    run(network, title="New")
    assert page.read_text() == "<header>Mine"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("logo.png", "not a picture", "is not an image"),
        ("logo.svg", "<html></html>", "is not an image"),
        ("logo.svg", "<svg", "is not an image"),
        pytest.param("logo.svg", SVG.format(" " * 200_000), "over 200 kB", id="large"),
        ("missing.png", None, "Cannot open the logo"),
    ],
)
def test_a_bad_logo_is_refused_before_any_work(run, network, direct, out, name, content, words):
    if content:
        (out.parent / name).write_text(content)
    with pytest.raises(wq.DataError, match=words):
        run(network, logo=out.parent / name)
    assert not direct.tasks and not out.exists()


def test_an_svg_logo_is_shown_and_runs_no_script(run, network, out, tmp_path, browser):
    script = "<script>console.log('ran'); parent.document.title = 'ran'</script>"
    (tmp_path / "logo.svg").write_text(SVG.format(script))
    run(network, title="Kept", logo=tmp_path / "logo.svg")
    page, logged = browser.new_page(), []
    page.on("console", logged.append)
    page.goto((out / "index.html").as_uri())
    assert page.get_by_alt_text("Logo").evaluate("image => image.naturalWidth") == 40
    assert page.title() == "Kept" and not logged
