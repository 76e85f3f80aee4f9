import pytest

from ascento_drake.drivers import LockStepClock
from ascento_drake.drivers.ticker import Ticker


def test_deadlines_are_absolute_and_missed_ones_are_skipped():
    clock = LockStepClock(lambda _: None, start=7.0)
    ticker, starts = Ticker(0.01, clock), []
    for work in [0.004, 0.009, 0.025, 0.001] + [0.002] * 96:
        clock.sleep_until(clock.now() + work)
        ticker.wait()
        starts.append(clock.now() - 7.0)
        assert ticker.time == pytest.approx(starts[-1])
    assert starts[:5] == pytest.approx([0.01, 0.02, 0.05, 0.06, 0.07])
    summary = ticker.summary()
    assert (summary["ticks"], summary["missed_ticks"]) == (100, 2)
    assert summary["period"] == {"p01": 0.01, "p50": 0.01, "p99": 0.01, "p999": 0.03, "max": 0.03}
    assert summary["busy"] == {"p01": 0.001, "p50": 0.002, "p99": 0.009, "p999": 0.025, "max": 0.025}


def test_a_paced_robot_waits_for_a_loop_that_was_descheduled():
    robot, wall = LockStepClock(lambda _: None), LockStepClock(lambda _: None, start=100.0)
    ticker = Ticker(0.01, robot, wall)
    wall.sleep_until(100.505)
    ticker.wait()
    assert (robot.now(), ticker.time, wall.now(), ticker.missed) == pytest.approx((0.01, 0.01, 100.51, 50))
