import re
import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def printed(name, pattern, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return [float(number) for number in re.findall(pattern, capsys.readouterr().out)]


def test_the_frames_design_load_lies_above_every_most_probable_one(capsys):
    *most_probable, design = printed("frame_load.py", r"(\d+) kN", capsys)
    assert len(most_probable) == 8
    assert max(most_probable) < design < 1.5 * min(most_probable)


def test_the_risers_seldom_touch(capsys):
    assert 0 < printed("riser_clearance.py", r"touch (\S+)", capsys)[0] < 0.1
