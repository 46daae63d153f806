from pathlib import Path


def test_it_lists_what_it_wrote_and_may_write_it_again(tapsmith, tmp_path):
    files = [
        Path(name) for name in tapsmith("export", "dfe", "-o", tmp_path, "--json").json["files"]
    ]
    first = [path.read_bytes() for path in files]
    assert sorted(files) == sorted(tmp_path.iterdir())
    assert files[0].name == "tapsmith_dfe.v"
    assert tapsmith("export", "dfe", "-o", tmp_path).status == 0
    assert [path.read_bytes() for path in files] == first


def test_default_names_keep_different_cores_apart(tapsmith, tmp_path):
    (odd := tmp_path / "my eq; é.toml").write_text("forward.taps = 1")
    choices = (["dfe"], ["dfe", "--bus", "axi"], ["dfe", "--set", "forward.taps=1"], [odd])
    names = [
        tapsmith("export", *words, "-o", tmp_path, "--json").json["module"] for words in choices
    ]
    assert len(set(names)) == 4
    assert names[3] == "tapsmith_my_eq"


def test_a_users_own_file_is_never_replaced(tapsmith, tmp_path):
    (mine := tmp_path / "tapsmith_dfe.md").write_text("my notes")
    run = tapsmith("export", "dfe", "-o", tmp_path)
    assert run.status == 2
    assert "was not written by tapsmith" in run.err
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "my notes")
    assert "it is a file" in tapsmith("export", "dfe", "-o", mine).err
