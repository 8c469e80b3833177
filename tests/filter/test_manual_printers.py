"""The four printers that have a manual. Every byte here is worked out from it."""

import pytest

from kit.encoding import encode, printed, strip, white
from kit.printing import task
from tillroll_core import finishing
from tillroll_filter.printout import Barcode, Emphasis, Line

h = bytes.fromhex


def dots(work, rows, *places):
    ink = white(work, rows)
    for x, y in places:
        ink[y, x] = True
    return strip(ink)


def line(text):
    return Line(text, lambda: pytest.fail("drawn as graphics"))


def end(work):
    return finishing.end_of_receipt(work.profile, work.settings)


def pulse(work):
    return finishing.drawer_pulse(work.profile, work.settings)


class TestBtpM170:
    START = "1b40 1b5501"  # Reset; print one way.

    def test_graphics(self):
        work = task("snbc-btp-m170")
        piece = dots(work, 19, (0, 0), (1, 0), (1, 7), (0, 11), (2, 18))
        assert (
            encode(work, piece)
            == h(
                self.START + "1d2844 0300 14 0300"  # DLE EOT and DLE DC4 off.
                "1b3310"  # 16 times 0.176 mm is eight rows.
                "1b2a01 0200 80 01 0a"  # Half dots: the top row's second is dropped.
                "1b4a06"  # Three rows.
                "1b2a00 0200 80 01 0a"  # Whole dots, since half dots 0 and 2 are such.
                "1d2844 0300 14 0301 1b32"
            )
        )

    def test_text(self):
        assert (
            encode(task("snbc-btp-m170"), line("$5"), line("€5"), line("茶 1"))
            == h(
                self.START + "1b5500"  # Plain lines print in both directions.
                "1b2101 1b5200 1c530004"  # Font B; the US set; Chinese in two columns.
                "1c2e 2435 0a"
                "1b5501 1b7413 1b32 d535 0a"  # Page 19 is PC858.
                "1c26 b2e8 2031 0a"
                "1b40"  # The next job finds the printer's own defaults.
            )
        )

    def test_it_feeds_to_the_tear_bar(self):
        assert end(task("snbc-btp-m170", TrimBlank=False)) == h("1d564200")
        assert end(task("snbc-btp-m170", TrimBlank=False, FeedAfter=12.7)) == h("1b4a48 1d564200")

    def test_both_drawers(self):
        work = task("snbc-btp-m170", DrawerPin="Both", DrawerPulse=100)
        assert pulse(work) == h("1b70 00 32 c8 1b70 01 32 c8")
        second = task("snbc-btp-m170", DrawerPin="5", DrawerPulse=200).settings
        assert finishing.realtime_drawer_pulse(work.profile, second) == h("1014 01 01 02")

    def test_black_mark_paper_goes_by_the_mark(self):
        work = task("snbc-btp-m170", MediaType="BlackMark", FeedAfter=5)
        assert (encode(work), end(work)) == (h(self.START + "1d0c"), h("1d564200"))
        assert end(task("snbc-btp-m170", MediaType="BlackMark", CutMedia="None")) == h("1d0c")

    def test_each_receipt_has_a_marked_ticket_of_its_own(self):
        work = task("snbc-btp-m170", MediaType="BlackMark")
        one = encode(work, dots(work, 100, (0, 0))) + end(work)
        first, second = printed(work, one + one, sheet_mm=101.6).receipts()
        assert first.dots.tobytes() == second.dots.tobytes()


class TestSbp311s:
    START = "1b40 1b5501"

    def test_graphics_fold_the_ninth_row_and_end_at_the_next_form(self):
        work = task("tp-sbp-311s", PageSize="Custom.76.2x127mm")
        piece = dots(work, 300, (0, 0), (1, 8), (1, 28))
        assert (
            encode(work, piece)
            == h(
                self.START + "1b3301"  # One step is 1/8 inch.
                "1b2a01 0200 80 01 0a"  # Row 8 prints in row 7.
                "1b4a02"
                "1b2a01 0200 00 40 0a"  # Row 28 is the second of the fourth step.
                "1b32 1b4a24"  # A form of 5 inches has 40 steps.
            )
        )
        assert end(work) == b""

    def test_a_chinese_line_takes_two_steps_of_the_form(self):
        work = task("tp-sbp-311s", PageSize="Custom.76.2x139.7mm")
        assert encode(work, line("A"), line("茶")) == h(
            self.START + "1b5500 1b2101 1b5200 1c2e 41 0a 1b5501 1c26 b2e8 1b4a02 1b4a29 1c2e 1b40"
        )

    def test_a_line_after_chinese_leaves_that_mode(self):
        data = encode(task("tp-sbp-311s"), line("茶"), line("A"))
        assert h("b2e8 1b4a02 1b5500 1c2e 41 0a") in data

    def test_a_price_beside_chinese_is_in_its_column(self):
        # Three characters are 48 half dots, and six columns 60: a space, and two empty dots.
        data = encode(task("tp-sbp-311s"), line("茶茶茶 5"))
        assert h("b2e8 b2e8 b2e8 20 1b2a01 0200 0000 20 35") in data

    def test_double_size_is_printed_one_way_and_chinese_is_only_wide(self):
        large = Emphasis(is_bold=True, is_tall=True, is_wide=True)
        latin, chinese = (line(text)._replace(emphases=(large,)) for text in "A茶")
        assert encode(task("tp-sbp-311s"), latin, chinese).startswith(
            h(
                self.START + "1b2101 1b5200 1c2e 1b2131 41 1b2101 1b4a02"
                "1c26 1b2131 1c2120 b2e8 1b2101 1c2100 1b4a02"
            )
        )

    @pytest.mark.parametrize("rows", [1, 359, 360, 361, 1000])
    def test_each_receipt_starts_on_a_new_form(self, rows):
        work = task("tp-sbp-311s", PageSize="Custom.76.2x127mm")
        one = encode(work, dots(work, rows, (0, 0), (0, rows - 1)))
        forms = printed(work, one + one, sheet_mm=127).receipts()
        each = -(-rows // 360)
        assert len(forms) == 2 * each
        assert forms[0].dots.tobytes() == forms[each].dots.tobytes()

    def test_its_one_drawer(self):
        work = task("tp-sbp-311s")
        assert pulse(work) == h("1b70 00 32 c8")
        assert finishing.realtime_drawer_pulse(work.profile, work.settings) == b""


class TestHmE300:
    START = "1b40 1d50cbcb"

    @pytest.mark.parametrize(
        ("mode", "commands"),
        [
            ("Raster", "1b4a04 1d763000 0200 0200 8000 0040"),
            ("Stored", "1b4a04 1d284c 0e00 3070 30 0101 31 1000 0200 8000 0040 1d284c 0200 3032"),
            ("Column", "1b3318 1b4a04 1b2a21 0a00 800000" + "000000" * 8 + "400000 0a"),
        ],
    )
    def test_graphics(self, mode, commands):
        work = task("hprt-hm-e300", Graphics=mode)
        assert encode(work, dots(work, 6, (0, 4), (9, 5))) == h(self.START + commands + "1b32")

    def test_text_has_no_code_page_but_all_of_gb18030s_two_byte_characters(self):
        assert encode(task("hprt-hm-e300"), line("A"), line("镕")) == h(
            self.START + "1b2100 1b5200 1c2e 41 0a 1c26 e946 0a 1b40"
        )

    def test_codes(self):
        work = task("hprt-hm-e300")
        drawn = dots(work, 80, (0, 0))
        assert encode(work, Barcode("QRCode", b"ab", 4, drawn)) == h(
            self.START + "1b6101 1d286b 0400 3141 3200 1d286b 0300 3143 04 1d286b 0300 3145 31"
            "1d286b 0500 3150 30 6162 1d286b 0300 3151 30 1b6100"
        )
        ean = encode(work, Barcode("EAN13", b"4006381333931", 3, drawn))
        assert h("1d7703 1d6b43 0d") + b"4006381333931" in ean

    def test_a_code_that_spells_a_live_command_is_drawn(self):
        work = task("hprt-hm-e300")
        drawn = dots(work, 80, (0, 0))
        # In code set C these digits are the bytes 10 14 02, which start the shut-down.
        assert encode(work, Barcode("Code128", b"162002", 2, drawn)) == encode(work, drawn)

    def test_it_feeds_to_the_tear_bar_and_has_no_drawer(self):
        work = task("hprt-hm-e300", TrimBlank=False)
        assert end(work) == h("1d50cbcb 1b4a78")
        assert pulse(work) == finishing.realtime_drawer_pulse(work.profile, work.settings) == b""

    def test_a_label_ends_at_the_next_one_even_if_its_page_is_a_little_long(self):
        work = task("hprt-hm-e300", MediaType="Label")
        one = encode(work, dots(work, 402, (0, 9))) + end(work)
        assert one.endswith(h("80 1b32 0c"))
        assert len(printed(work, one + one, sheet_mm=50).receipts()) == 2


class TestU04:
    def test_raster_keeps_its_left_margin_and_may_spell_anything(self):
        work = task("weihuang-u04")
        piece = dots(work, 5, (11, 4), (21, 4))
        assert encode(work, piece) == h("1b40 1b4a04 1d763000 0300 0100 001004 1b32")

    def test_column_bands_have_no_gap_between_them(self):
        work = task("weihuang-u04", Graphics="Column")
        assert encode(work, dots(work, 1, (0, 0))) == h("1b40 1b3300 1b2a21 0100 800000 0a 1b32")

    def test_text(self):
        assert encode(task("weihuang-u04"), line("茶")) == h("1b40 1b2100 1c26 b2e8 0a 1c2e 1b40")

    def test_upside_down_text(self):
        piece = line("A")._replace(is_upside_down=True)
        assert h("1b7b01 41 0a 1b7b00") in encode(task("weihuang-u04"), piece)

    def test_its_code_128_is_number_74_and_it_has_no_qr(self):
        work = task("weihuang-u04")
        drawn = dots(work, 80, (0, 0))
        assert encode(work, Barcode("Code128", b"R{123456", 2, drawn)) == h(
            "1b40 1b6101 1d4800 1d6850 1d7702 1d6b4a 0a 7b42 52 7b7b 7b43 0c2238 1b6100"
        )
        assert encode(work, Barcode("QRCode", b"R", 3, drawn)) == encode(work, drawn)

    @pytest.mark.parametrize(("darkness", "level"), [("Lightest", "01"), ("Darkest", "0c")])
    def test_darkness(self, darkness, level):
        assert encode(task("weihuang-u04", Darkness=darkness)) == h("1b40 1b6d" + level)

    def test_it_has_no_gs_v_65_so_a_full_cut_is_fed_by_us(self):
        assert end(task("weihuang-u04", TrimBlank=False)) == h("1d564200")
        assert end(task("weihuang-u04", TrimBlank=False, CutType="Full")) == h("1b4a78 1d5600")

    def test_buzzer(self):
        assert finishing.buzz(task("weihuang-u04").profile) == h("1b1e")
