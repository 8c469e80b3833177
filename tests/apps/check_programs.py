"""Programs that print with no dialog, run as docs/applications.md shows them."""

import os
import shlex
import sys

import pytest

from kit.reading import codes_read

RECEIPT = ["Fern Cafe", "Soup 6.50", "Total 6.50"]
# Firefox asks many servers at its start. With these it finds none of them.
FIREFOX_OFFLINE = """
user_pref("network.dns.disabled", true);
user_pref("network.trr.mode", 5);
user_pref("network.proxy.type", 0);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("browser.preonboarding.enabled", false);
user_pref("browser.aboutwelcome.enabled", false);
"""
WRITER_DOCUMENT = """<?xml version="1.0" encoding="UTF-8"?>
<office:document office:mimetype="application/vnd.oasis.opendocument.text" office:version="1.2"
 xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"
 xmlns:fo="urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0">
<office:automatic-styles>
 <style:page-layout style:name="roll"><style:page-layout-properties
  fo:page-width="80mm" fo:page-height="297mm" fo:margin="4mm"/></style:page-layout>
 <style:style style:name="item" style:family="paragraph"><style:paragraph-properties>
  <style:tab-stops><style:tab-stop style:position="70mm" style:type="right"/></style:tab-stops>
 </style:paragraph-properties></style:style>
</office:automatic-styles>
<office:master-styles>
 <style:master-page style:name="Standard" style:page-layout-name="roll"/>
</office:master-styles>
<office:body><office:text>
 <text:p>Fern Cafe</text:p>
 <text:p text:style-name="item">Soup<text:tab/>6.50</text:p>
 <text:p text:style-name="item">Total<text:tab/>6.50</text:p>
</office:text></office:body></office:document>
"""
# The painter draws 390 mm of lines, with their prices 71 mm to the right of the page's margin.
JAVA_PROGRAM = """
import java.awt.*;
import java.awt.print.*;
import javax.print.*;

public class Till {
    public static void main(String[] arguments) throws Exception {
        PrintService till = PrinterJob.lookupPrintServices()[0];
        Printable painter = (graphics, page, index) -> {
            if (index > 0) return Printable.NO_SUCH_PAGE;
            ((Graphics2D) graphics).translate(page.getImageableX(), page.getImageableY());
            graphics.setFont(new Font("SansSerif", Font.PLAIN, 11));
            for (int line = 1; line <= 55; line++) {
                graphics.drawString(line < 55 ? "Soup" : "Total", 2, 20 * line);
                graphics.drawString("6.50", 178, 20 * line);
            }
            return Printable.PAGE_EXISTS;
        };
        %s
    }
}
"""
JAVA_LINES = ["Soup 6.50"] * 54 + ["Total 6.50"]


def test_chromium_in_kiosk_mode(desktop):
    desktop.write("receipt.html", desktop.example("A web page", "html"))
    choose, start = map(shlex.split, desktop.example("Chromium in kiosk mode", "sh").splitlines())
    desktop.run(*choose)
    desktop.start(*start, *desktop.chromium_flags)
    assert desktop.lines() == [RECEIPT]


def test_firefox(desktop):
    page = desktop.write("receipt.html", desktop.example("A web page", "html"))
    desktop.write("user.js", desktop.example("Firefox", "js") + FIREFOX_OFFLINE)
    desktop.start("firefox-esr", "--no-remote", "--profile", desktop.folder, page)
    assert desktop.lines() == [RECEIPT]


def test_libreoffice(desktop):
    desktop.run("soffice", "--convert-to", "odt", desktop.write("receipt.fodt", WRITER_DOCUMENT))
    desktop.run(*shlex.split(desktop.example("LibreOffice", "sh")))
    assert desktop.lines() == [RECEIPT]


def java(desktop, statements):
    desktop.run("java", desktop.write("Till.java", JAVA_PROGRAM % statements))


ON_THE_DEFAULT_PAGE = """
PrinterJob job = PrinterJob.getPrinterJob();
job.setPrintService(till);
job.setPrintable(painter);
job.print();
"""


def test_java_with_its_default_page(desktop):
    desktop.run(*shlex.split(desktop.example("Java", "sh")))
    java(desktop, ON_THE_DEFAULT_PAGE)
    assert desktop.lines() == [JAVA_LINES]


def test_java_on_a4_keeps_its_prices(desktop):
    desktop.run("lpadmin", "-p", "till", "-o", "PageSize=A4")
    java(desktop, ON_THE_DEFAULT_PAGE)
    assert desktop.lines()[0][:30] == JAVA_LINES[:30]


def test_java_still_has_the_margins_that_the_manual_warns_of(desktop):
    java(desktop, ON_THE_DEFAULT_PAGE)
    assert desktop.lines()[0][:30] == ["Soup"] * 30


def test_java_still_clips_a_long_page_as_the_manual_warns(desktop):
    program = desktop.example("Java", "java")
    java(desktop, program.replace("setPageable(book)", "setPrintable(painter, format)"))
    assert desktop.receipts()[0].length_mm < 320


def test_java_with_a_long_page_and_two_copies(desktop):
    java(desktop, desktop.example("Java", "java"))
    assert desktop.lines() == [JAVA_LINES] * 2


def test_java_with_bytes(desktop):
    java(desktop, desktop.example("Java", "java", 1))
    assert [(r.text, r.cut) for r in desktop.receipts()] == [("Total 6.50", "Partial")]


def check_the_sale(desktop):
    # python-escpos adds a line feed after the cut.
    [receipt] = [receipt for receipt in desktop.receipts() if receipt.marks]
    assert (receipt.text, receipt.cut) == ("Total 6.50 €", "Partial")
    assert codes_read(receipt.dots) == {"https://example.org/r/17"}
    assert len(desktop.device.printer.pulses) == 1


def test_python_escpos(desktop):
    desktop.run(sys.executable, "-c", desktop.example("python-escpos", "python"))
    check_the_sale(desktop)


@pytest.mark.skipif("ESCPOS_PHP" not in os.environ, reason="ESCPOS_PHP names no autoloader")
def test_escpos_php(desktop):
    program = 'require getenv("ESCPOS_PHP");' + desktop.example("escpos-php", "php")
    desktop.run("php", "-r", program)
    check_the_sale(desktop)
