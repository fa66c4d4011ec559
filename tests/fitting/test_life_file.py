import math
from pathlib import Path

import pytest

from pfm_core import InputError
from pfm_core.fitting.files import as_input_error
from pfm_core.fitting.life_file import read_life_file
from pfm_core.fitting.weibull_command import WeibullAnalysis

INF = math.inf


def saved(text):
    Path("lives.csv").write_text(text.replace("|", "\n"))
    return "lives.csv"


def groups(text):
    data = read_life_file(saved(text)).data
    return list(zip(data.lower, data.upper, data.count, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "time [s],status,count|3,failed,1|5,survived,2|9,failed,0",
        "Rig 4|Life (s);State;Qty|5;Suspended;2|3,0;F;1",
        "cycles,status|5,run-out|3,Failure|5,right censored",
        "time [cycles],failed|3,1|5,0|5,0",
        "time [s],censored,n|3,0,1|5,1,2",
        "A title|lower [s],upper [s],count|3,3,1|5,,2",
        "start [s],end [s],status,count|3,3,F,1|5,,S,2",
    ],
)
def test_one_failure_and_two_survivors_in_each_layout(text):
    assert groups(text) == [(3, 3, 1), (5, INF, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "lower [min],upper [s]|,30|1,90",
        "from [s],to [s],status|0,30,failed|60,90,failed",
        "time [s],lower [s],status|30,,left|90,60,interval",
        "time [s],upper [s],status|30,,left-censored|60,90,I",
        "time [s],lower [s],upper [s],status|,0,30,left|,60,90,interval",
    ],
)
def test_left_and_interval_censoring_in_each_layout(text):
    assert groups(text) == [(0, 30, 1), (60, 90, 1)]


def test_a_plain_list_is_of_failures():
    assert groups("time [s]|4|2|4") == [(2, 2, 1), (4, 4, 2)]
    assert "taken as failed" in read_life_file("lives.csv").warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time [h],status|1,failed|,failed", "row 3, column 'time': the cell is empty"),
        ("time [h],status|NaN,failed", "row 2, column 'time': found 'NaN'"),
        ("time [h],status|-1,failed", "row 2, column 'time': found '-1'; expected at least 0"),
        ("time [h],status|0,failed", "row 2, column 'time': found a failure at time zero"),
        ("time [h],status|1,faild", "row 2, column 'status': found 'faild'; did you mean 'failed'"),
        ("time [h],status|1,1", "0 and 1 mean opposite things"),
        ("time [h],status,count|1,failed,1.5", "row 2, column 'count': found 1.5; expected a whole number"),
        ("time [h],status,count|1,failed,0", "every count is zero"),
        ("time [h],status|1,interval", "an interval needs two times"),
        ("time [h],start [h],status|9,2,survived", "found two times"),
        ("lower [h],upper [h]|5,2", "row 2, column 'upper': the interval ends before it starts"),
        ("lower [h],upper [h],status|,2,failed", "a failure needs both ends"),
        ("lower [h],upper [cycle]|1,2", "both in time and in cycles"),
        ("time [h],still going|1,yes", "no column 'status'"),
        ("time [h],status,censored|1,failed,no", "both give the status"),
        ("time,status|1,failed", "the header has no unit"),
        ("time [mm],status|1,failed", "expected a time, such as h, or cycle"),
        ("a,b|1,2", "expected a header with the columns time [h]"),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(InputError, match=r"^lives\.csv") as caught, as_input_error():
        read_life_file(saved(text))
    assert words in str(caught.value)


def test_a_column_that_may_hold_counts_is_not_dropped_in_silence():
    fit = WeibullAnalysis(saved("time [h],status,parts|1,F,3|2,F,1|4,S,9"), None, 0.95).document()
    assert fit["unused_columns"] == ["parts"]
    assert "name it 'count'" in fit["warnings"][0]
