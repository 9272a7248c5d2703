from tests.support import assert_same_tables, run


def test_the_filter_alone_repeats_a_run(demo, tmp_path):
    run(f"observations={demo}", f"out={tmp_path}")
    assert_same_tables(demo, tmp_path)
