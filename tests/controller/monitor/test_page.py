"""The page in Chromium, fed through Mosquitto."""

import asyncio
import re

import pytest
from playwright.async_api import async_playwright, expect

from config.train import Wagon
from controller.cli.mqtt import telemetry
from controller.core import notices
from controller.monitor.server import serve_monitor
from controller.runtime.loop import Step
from controller.telemetry.publisher import Publisher
from tests.support.humps import build, tree_table
from tests.support.mqtt import PATIENCE_S, program, until

MARKUP = "<img src=x>/#"

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture
async def page():
    async with async_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome")
        browser = await playwright.chromium.launch(executable_path=path)
        page, errors, requests = await browser.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        await browser.close()
    assert not errors
    assert all(url.startswith("http://127.0.0.1:") for url in requests)


async def test_an_operator_joins_in_mid_run(page, simulate, mosquitto):
    simulation = simulate(speed=20, times=1000)
    yard, at = simulation.loop.controller.yard, page.locator
    async with telemetry(simulation.loop, mosquitto.broker, True, simulation.rig):
        running = asyncio.create_task(simulation.run())
        await until(lambda: yard.rolling)
        async with serve_monitor(mosquitto.broker, print) as address:
            await page.goto(address.url)
            await expect(at("#banner")).to_be_hidden()
            await expect(at("[data-track]")).to_have_count(11)
            await expect(at("[data-switch]")).to_have_count(10)
            await expect(at("[data-retarder]")).to_have_count(15)
            await expect(at("#list .group b").first).to_have_text(re.compile(r"\d\.\d\d"))
            rolling = at("#cuts .rolling path").last
            await expect(rolling).not_to_have_attribute("d", await rolling.get_attribute("d"))
            await expect(at("#pairs tbody tr").first).to_contain_text("±")

            await expect(at("#controls")).to_be_hidden()
            for token in ("mistaken", address.token):
                await at("#unlock input").fill(token)
                await at("#unlock button").click()
                await at("#hold").click()
                await expect(at("#answer")).to_contain_text(re.compile("token is wrong|done"))
                assert yard.modes.operator_holds == (token == address.token)
            await expect(at("#mode")).to_have_text("held")

            await at("#push-speed").fill("1.1")
            await at("#push-speed").press("Enter")
            await until(lambda: yard.push_setting == 1.1)
            await at('[data-track="7"] .hit').click(position={"x": 20, "y": 3})
            await at("#block").click()
            await expect(at('[data-track="7"]')).to_contain_text("blocked")
            await at("#fault").select_option("circuit_stuck")
            await at("#target").select_option("S10")
            await at("#duration").select_option("3600")
            await at("#inject").click()
            await expect(at('[data-switch="S10"]')).to_have_class(re.compile("alarm"))
            await at("#alarms li", has_text="S10").locator("button").click()
            await expect(at("#alarms .acknowledged")).to_contain_text("S10")
            await at("#resume").click()
            await until(lambda: not yard.modes.operator_holds)

            mosquitto.freeze()
            await expect(at("#banner")).to_contain_text("Stale data")
            await expect(at("#hold")).to_be_disabled()
            mosquitto.thaw()
            await expect(at("#banner")).to_be_hidden()
            running.cancel()


async def test_any_hump_is_drawn_and_names_stay_text(page, mosquitto):
    table = tree_table(40, split=lambda count: 1) | {"name": MARKUP}
    table["tracks"][0]["id"] = table["switches"][0]["left"] = table["retarders"][1]["leg"] = MARKUP
    cut = notices.ListedCut("1.1", MARKUP, (Wagon(MARKUP, "box", 30.0),), 14.0)
    happenings = [
        notices.TrainStarted(1.0, 1, MARKUP, (cut,)),
        notices.CutRerouted(1.0, "1.1", "2", MARKUP),
        notices.CutArrived(1.0, "1.1", "2", MARKUP, 1, None, 42.0),
        notices.AlarmChanged(1.0, MARKUP, "stall", MARKUP, "stop", "raised", MARKUP, MARKUP),
        notices.YardView(
            1.0, "stopped", 0.0, 0.0, 0.0, 0.0, (), (), (),
            tracks=(notices.TrackView("2", 17, 0.3, 400.0, False, 12.34, 5400.0),),
        ),
    ]  # fmt: skip
    async with serve_monitor(mosquitto.broker, print) as address:
        await page.goto(address.with_token)
        await expect(page.locator("#banner")).to_contain_text("No controller")
        assert address.token not in page.url
        async with Publisher(build(table), mosquitto.broker) as publisher:
            publisher(Step(1.0, (), (), happenings, None, None))
        await expect(page.locator("#banner")).to_contain_text("The run has ended")
        for selector in ("#name", "#train", "#list tbody", "#alarms", "#log", "#plant"):
            await expect(page.locator(selector)).to_contain_text(MARKUP)
        await expect(page.locator("#list thead")).to_contain_text("stopped 42 m short")
        await expect(page.locator("img")).to_have_count(0)
        await expect(page.locator("[data-track]")).to_have_count(40)
        await expect(page.locator('[data-track="2"] text')).to_have_text(
            ["2", "17", "12.3", "1.5 h"]
        )
        await expect(page.locator("#controls")).to_be_hidden()
