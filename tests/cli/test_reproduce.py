from support.reports import Page


def test_an_authors_figures_are_shown_with_their_verdicts(tapsmith, tmp_path):
    run = tapsmith("reproduce", "langton", "nattiv", "--report", tmp_path / "r.html", "--json")
    wrong = [f for f in run.json["findings"] if f["verdict"] == "not reproduced"]
    assert [(f["published"], f["ours"]) for f in wrong] == [("0.2705, -0.3312", "0.3167, -0.2667")]
    page = Page(tmp_path / "r.html")
    assert "cannot be tried" in page.text and "Nattiv: sampling phase" in page.charts


def test_an_unknown_name_gets_a_hint(tapsmith):
    run = tapsmith("reproduce", "haykins")
    assert run.status == 2 and "did you mean haykin" in run.err
