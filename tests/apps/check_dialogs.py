"""What a person clicks through: GTK's print dialog, and CUPS's web interface."""

from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from kit.samples import ORDER
from rig.cups import until


def test_a_gtk_dialog_offers_the_options_and_prints_with_them(desktop):
    desktop.run("lpoptions", "-d", "till")
    program = Path(__file__).with_name("gtk_program.py")
    desktop.run(
        "/usr/bin/python3", "-I", program, "After printing", desktop.pictures / "gtk_dialog.png"
    )
    assert desktop.lines() == [["Total 6.50"]]
    assert len(desktop.device.printer.pulses) == 1


@pytest.fixture
def browser(bare_desktop):
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    for flag in bare_desktop.chromium_flags:
        options.add_argument(flag)
    # Given the driver's path, Selenium does not go looking for one to download.
    service = webdriver.ChromeService("/usr/bin/chromedriver", env=bare_desktop.cups.env)
    with webdriver.Chrome(options, service) as driver:
        driver.implicitly_wait(60)
        yield driver


def test_the_web_interface_adds_a_queue_and_sets_its_defaults(bare_desktop, browser):
    def find(path):
        return browser.find_element(By.XPATH, path)

    def press(label):
        find(f"//input[@value='{label}']").click()

    def choose(name, label):
        Select(find(f"//select[@name='{name}']")).select_by_visible_text(label)

    browser.get(f"http://{bare_desktop.address}/admin")
    press("Add Printer")
    find("//input[@name='DEVICE_URI'][@value='escpos']").click()
    press("Continue")
    connection = browser.find_element(By.CSS_SELECTOR, "input[type=url]")
    connection.clear()
    connection.send_keys(bare_desktop.device.uri)
    press("Continue")
    browser.find_element(By.CSS_SELECTOR, "input[type=text][name=PRINTER_NAME]").send_keys("till")
    press("Continue")
    choose("PPD_MAKE", "Epson")
    press("Continue")
    find("//option[starts-with(., 'Epson TM-T20II (tillroll)')]").click()
    press("Add Printer")

    press("Set Printer Options")
    find("//a[. = 'Cash Drawer and Buzzer']").click()
    choose("CashDrawer", "After printing")
    choose("DrawerPulse", "200 ms")
    find("//select[@name='CashDrawer']/following::input[@value='Set Default Options']").click()
    cups = bare_desktop.cups
    until(lambda: cups.defaults("till")["CashDrawer"] == "After", what="the new default")

    cups.lp("till", ORDER)
    [lines] = bare_desktop.lines()
    assert any("Almond" in line for line in lines)
    assert [pulse[:2] for pulse in bare_desktop.device.printer.pulses] == [(2, 200)]
