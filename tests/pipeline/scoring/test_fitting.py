from pipeline import api
from tests.support import cli, run


def test_fitting_writes_parameters_that_a_run_takes(demo, tmp_path):
    options = ["--filter", "paper", "--only", "hidden_penalty", "--factors", 3, "--out", tmp_path / "fitted.yaml"]
    assert cli(demo, *options, module="pipeline.fit").returncode == 0
    run(f"observations={demo}", f"out={tmp_path / 'out'}", "filter=paper", f"config={tmp_path / 'fitted.yaml'}")
    used = api.open_run(tmp_path / "out").record["config"]["filter"]["paper"]["p_to_w"]
    assert f"p_to_w: {used}\n" in (tmp_path / "fitted.yaml").read_text() and 0.01 < used < 0.2
