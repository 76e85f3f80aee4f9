import signal

from tests.browser.pages import CHROMIUM, need, open_page, sees_motion, started, wait_until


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


def test_a_saved_page_replays_the_run(ascento, tmp_path):
    need(CHROMIUM, "Chromium")
    path = tmp_path / "run.html"
    assert ascento("sim", "curve", "--headless", "--duration", 4, "--html", path)[0] == 0
    with open_page(path.as_uri()) as page:
        assert sees_motion(page)[2] > 0.3
