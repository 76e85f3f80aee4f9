import math
import signal

import pytest

from tests.browser.pages import CHROMIUM, need, open_page, started, wait_until


@pytest.mark.slow
def test_the_keys_drive_the_robot():
    need(CHROMIUM, "Chromium")
    with started("ascento_drake", "sim", "--teleop") as (simulation, address):
        assert address.startswith("http://localhost:")
        with open_page(address) as page:
            wait_until(page, lambda position: position[2] > 0.3)
            for key in ["ArrowUp"] * 5 + ["KeyS"] * 10:
                page.keyboard.press(key)
            wait_until(page, lambda position: position[0] > 0.3 and position[2] < 0.31)
        simulation.send_signal(signal.SIGTERM)
        assert "Done after" in simulation.stdout.read() and simulation.wait() == 0


@pytest.mark.slow
def test_the_keys_pitch_the_body_of_a_five_bar():
    need(CHROMIUM, "Chromium")
    nose_is_down = """() => {
        let sine = 0;
        viewer.scene.traverse(node => { if (node.name.endsWith("0_base")) sine = -node.matrix.elements[2]; });
        return sine > 0.1;
    }"""
    with started("ascento_drake", "sim", "--teleop", "--robot", "five_bar") as (_, address), open_page(address) as page:
        wait_until(page, lambda position: position[2] > 0.3)
        assert not page.evaluate(nose_is_down)
        for _ in range(15):
            page.keyboard.press("KeyE")
        page.wait_for_function(nose_is_down, timeout=60_000, polling=100)


@pytest.mark.slow
def test_the_camera_of_a_saved_page_climbs_the_slope(ascento, tmp_path):
    need(CHROMIUM, "Chromium")
    path = tmp_path / "run.html"
    assert ascento("sim", "slope", "--headless", "--duration", 7, "--html", path)[0] == 0
    camera_in_world = """() => {
        viewer.animator.pause(); viewer.animator.seek(6.9); viewer.scene.updateMatrixWorld(true);
        const world = viewer.scene_tree.find(["drake"]).object;
        return world.worldToLocal(viewer.camera.getWorldPosition(world.position.clone())).toArray();
    }"""
    with open_page(path.as_uri()) as page:
        wait_until(page, lambda position: True)
        x, _, z = page.evaluate(camera_in_world)
    assert x > 5 and 0.4 < z - (x - 1) * math.tan(math.radians(15)) < 0.8


@pytest.mark.slow
def test_a_saved_page_replays_the_run(ascento, tmp_path):
    need(CHROMIUM, "Chromium")
    path = tmp_path / "run.html"
    assert ascento("sim", "curve", "--headless", "--duration", 4, "--html", path)[0] == 0
    with open_page(path.as_uri()) as page:
        wait_until(page, lambda position: True)
        assert page.evaluate("viewer.animator.duration") == pytest.approx(4.0, abs=0.1)
        # The page plays once by itself, which a slow browser would miss.
        for time, least, most in ((0.0, 0.0, 0.1), (3.9, 3.0, 6.0)):
            page.evaluate("time => { viewer.animator.pause(); viewer.animator.seek(time); }", time)
            assert wait_until(page, lambda at: least <= math.hypot(*at[:2]) < most)[2] > 0.3  # noqa: B023
