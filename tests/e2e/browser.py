"""Drives the operator's page in headless Chromium."""

import json
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from ixlab.netns import wait_until

PLACE_TO_CLICK = """
    const node = document.querySelector(arguments[0]);
    node?.scrollIntoView({block: "center"});
    const box = node?.getClientRects()[0];
    const place = box && {x: box.x + box.width / 2, y: box.y + box.height / 2};
    return place && node.contains(document.elementFromPoint(place.x, place.y)) && place;
"""


def photograph(browser, name):
    """With $SCREENSHOTS, keeps the view there for a person to look at."""
    if directory := os.environ.get("SCREENSHOTS"):
        browser.driver.save_screenshot(f"{directory}/{name}.png")


class Browser:
    def __init__(self, downloads):
        self.downloads = downloads
        options = webdriver.ChromeOptions()
        # It draws no window around the page. The script of that name in /usr/bin would leave it running at the end.
        options.binary_location = "/usr/lib/chromium/chromium-headless-shell"
        # Chromium's sandbox refuses to run as root. It resolves no name, so nothing can leave this host.
        for flag in ("--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument(flag)
        options.add_experimental_option("perfLoggingPrefs", {"enablePage": False})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})

    def open(self, url, ready="#overview", width=1280, height=900, scheme="light"):
        self.driver.get("about:blank")
        self.errors(), self.requests()
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia",
                                    {"features": [{"name": "prefers-color-scheme", "value": scheme}]})
        self.driver.get(url)
        self.wait_for(ready)

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, selector):
        """With the mouse. WebDriver's own click does the same with three times the work."""
        place = self.script(PLACE_TO_CLICK, selector)
        assert place, f"{selector} is missing, hidden or covered"
        for action in ("mousePressed", "mouseReleased"):
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": action, "button": "left", "clickCount": 1, **place})

    def texts(self, selector):
        """The text of each visible match."""
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".filter((node) => node.checkVisibility()).map((node) => node.innerText)", selector)

    def wait_for(self, selector, text=""):
        wait_until(lambda: any(text in shown for shown in self.texts(selector)), f"'{text}' in {selector}")

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def focused(self):
        return self.script("return document.activeElement.id")

    def download(self, selector, name):
        self.click(selector)
        path = self.downloads / name
        wait_until(lambda: path.exists() and path.stat().st_size, f"the download {name}")
        content = path.read_bytes()
        path.unlink()
        return content

    def errors(self):
        """Since the last call: exceptions, failed loads and breaches of the Content-Security-Policy."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def requests(self):
        """The addresses asked for since the last call."""
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        urls = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
        return {url for url in urls if not url.startswith(("data:", "blob:"))}
