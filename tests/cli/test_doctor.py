def test_optional_tools_may_be_absent_and_each_says_how_to_get_it(tapsmith, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("TAPSMITH_CXX", raising=False)
    run = tapsmith("doctor", "--json")
    checks = {check["name"]: check for check in run.json["checks"]}
    assert (run.status, run.json["missing"]) == (0, [])
    assert checks["C++ compiler"]["detail"].startswith("zig")
    assert not checks["Icarus"]["found"]
    assert "apt install iverilog" in checks["Icarus"]["detail"]


def test_what_is_needed_and_missing_fails(tapsmith, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TAPSMITH_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("TAPSMITH_CXX", "no-such-compiler")
    run = tapsmith("doctor")
    assert run.status == 1
    assert "missing: Cache, C++ compiler" in run.err
