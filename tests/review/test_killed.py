from benchmarks.kill_test import kill_test


def test_a_killed_process_loses_no_saved_decision(tmp_path):
    found = kill_test(tmp_path, kills=4, in_window=False, longest_s=0.6)
    assert found["decisions saved"] > 0
    assert found["kills that lost a saved decision"] == found["damaged workspaces"] == 0
    assert found["children that ended by themselves"] == 0
