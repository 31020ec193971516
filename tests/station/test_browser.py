"""The station in a real headless Chromium."""

from pathlib import Path

from drivers.simulated.gauge import VirtualGauge
from metro.bench.lots.logbook import show_lot
from tests.station.support import HOSTILE, THREAD, nothing, running, screw, until

SAMPLES = Path(__file__).parents[2] / "sample_images"


def ready(page):
    page.wait_for_selector("body[data-live]:not(.busy)")


def press(page, key="Space"):
    ready(page)
    page.keyboard.press(key)


def type_in(page, text):
    first, *others = text.split("\t")
    page.keyboard.type(first)
    for piece in others:
        page.keyboard.press("Tab")
        page.keyboard.type(piece)


def test_from_a_scanned_label_to_the_report_by_keyboard(bench, tab, expect):
    bench.add_camera()
    page = tab(bench)
    page.keyboard.type("LOT 7/A\n")  # a scanner, with the focus nowhere
    page.wait_for_url("**/new-lot?*")
    expect(page.locator("[name=thread]")).to_be_focused()
    ready(page)
    type_in(page, "1/4-20\t3\tAB\n")
    expect(page.locator("#count")).to_have_text("0 of 3")

    bench.lay(screw())
    press(page)
    expect(page.locator(".verdict .word")).to_have_text("Pass")
    expect(page.locator("#count")).to_have_text("1 of 3")
    bench.lay(screw("short-lead"))
    expect(page.locator(".caption")).to_have_text("Live · not measured yet")
    expect(page.locator(".verdict .word")).to_have_text("Pass")  # it stays until the next part is measured
    expect(page.locator(".verdict")).to_have_css("background-color", "rgb(255, 255, 255)")  # but not green
    press(page)
    expect(page.locator(".verdict")).to_contain_text("Short lead")
    expect(page.locator(".bar.fail", has_text="Lead variation")).to_be_visible()
    expect(page.locator(".zoom .meant.fail")).to_be_visible()
    expect(page.locator(".lead circle", has_text="fail")).to_have_count(2)
    expect(page.locator("#overlay .span.fail")).to_have_count(2)
    expect(page.locator("#frame")).to_be_visible()
    expect(page.locator(".verdict")).not_to_have_css("background-color", "rgb(255, 255, 255)")

    for width, height in ((1366, 768), (1366, 640), (820, 1180)):  # the second is under a browser's own bars
        page.set_viewport_size({"width": width, "height": height})
        size = page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]")
        assert size == [width, height]
        for control in (page.locator("#measure"), page.locator(".bar").last):
            expect(control).to_be_in_viewport(ratio=1)

    page.locator("#unit-mm").press("Enter")
    expect(page.locator(".bar", has_text="Pitch diameter")).to_contain_text("5.4026")
    expect(page.locator("#unit-mm")).to_be_focused()
    page.locator("#close").press("Enter")
    expect(page.locator("#close-lot")).to_contain_text("It will be rejected")
    page.keyboard.type("CD")
    expect(page.locator("#close-lot").get_by_label("Your name")).to_have_value("CD")
    press(page, "Enter")
    expect(page.locator(".heading .badge")).to_have_text("Rejected")
    page.context.add_init_script("window.print = () => { document.documentElement.dataset.printed = 'yes' }")
    ready(page)
    with page.expect_popup() as opened:
        page.locator("#print").press("Enter")
    expect(opened.value.locator("h1")).to_contain_text("LOT 7/A")
    expect(opened.value.locator("html")).to_have_attribute("data-printed", "yes")
    expect(opened.value.locator("img").first).to_be_visible()
    assert [part.status for part in show_lot(None, "LOT 7/A").parts] == ["pass", "fail"]


def test_a_guided_lead_check_over_a_serial_port_and_through_a_pulled_cable(bench, tab, expect):
    bench.open_lot()
    with VirtualGauge("heidenhain", {"X": 25.4, "Y": 0.0}, unit="in") as virtual:
        page = tab(bench, "/devices")
        form = page.locator("#comparator .add")
        form.locator("[name=name]").fill("Profile projector")
        form.locator("[name=protocol]").select_option("heidenhain")
        form.locator("[name=port]").fill(virtual.port)
        form.locator("[name=port]").press("Enter")
        expect(page.locator("#comparator-state")).to_contain_text("X 1.00000")

        page.goto(f"{bench.url}/guided")
        ready(page)
        page.click("#start-lead button")
        readout = page.locator("#readout output")
        expect(readout).to_have_text("1.00000 in")
        expect(page.locator("[data-drawing=lead-zero]")).to_be_visible()
        press(page)
        expect(page.locator("#step")).to_contain_text("Read the far flank")

        virtual.unplug()
        expect(page.locator("#alerts")).to_contain_text("Comparator lost")
        expect(readout).not_to_contain_text("1.0")
        press(page)
        expect(page.locator("#message.refused")).to_be_visible()
        assert len(bench.station.guided.run.taken) == 1

        virtual.values = {"X": 25.4 * 1.298, "Y": 0.0}
        virtual.plug()
        expect(readout).to_have_text("1.29800 in")
        expect(page.locator("#alerts")).to_be_empty()
        press(page)
        expect(page.locator(".verdict")).to_contain_text("Short lead")
        expect(page.locator(".notices")).to_contain_text("reconnected")
    (part,) = show_lot(None, "L1").parts
    assert (part.status, part.characteristics["gaging_length"].value) == ("fail", 0.298)
    assert part.entries[0].record.device == "Profile projector"


def test_a_keyboard_gauge_types_into_the_reading_wherever_the_focus_is(bench, tab, expect):
    bench.open_lot()
    page = tab(bench, "/guided")
    page.fill("#start-wires [name=places]", "2")
    page.click("#start-wires button")
    ready(page)
    page.locator("#stop").focus()
    page.keyboard.type("2.578\n")
    expect(page.locator("#trouble")).to_contain_text("cannot be")
    ready(page)
    type_in(page, "0,2578\t")
    expect(page.locator("#step")).to_contain_text("Step 2 of 2")
    ready(page)
    page.keyboard.type("0.2579\n")
    expect(page.locator(".verdict .word")).to_have_text("Pass")


def test_two_tabs_a_double_press_a_lost_camera_and_a_restart(tab, expect):
    with running() as bench:
        bench.add_camera()
        bench.open_lot()
        bench.do("bench", pedal="b", inspector="AB")
        bench.lay(screw())
        other, page = tab(bench), tab(bench)
        page.keyboard.type("bb")  # the foot switch bounces
        for each in (page, other):
            expect(each.locator(".verdict")).to_contain_text("Part 1")
        press(other)
        expect(other.locator("#message")).to_contain_text("logged already")
        other.close()

        bench.table.plugged_in = False
        expect(page.locator("#alerts")).to_contain_text("Camera lost")
        expect(page.locator("#frame")).to_be_hidden()
        expect(page.locator("[data-indicator=exposure]")).not_to_contain_text("%")
        bench.table.plugged_in = True
        expect(page.locator("#frame")).to_be_visible()
        expect(page.locator("[data-indicator=focus]")).to_contain_text("Sharp")
    expect(page.locator("#offline")).to_be_visible()

    with running(bench.port, table=bench.table) as bench:
        expect(page.locator("#offline")).to_be_hidden()
        page.reload()
        expect(page.locator("#count")).to_have_text("1 of 13")
        expect(page.locator(".verdict")).to_contain_text("Part 1")
        press(page)  # the same screw still lies there
        expect(page.locator("#message")).to_contain_text("logged already")
        bench.lay(nothing())
        ready(page)
        page.click("#auto")
        expect(page.locator("#auto")).to_have_attribute("aria-pressed", "true")
        until(lambda: bench.station.camera.attended)
        bench.lay(screw("short-lead"))
        expect(page.locator(".verdict")).to_contain_text("Part 2")
    assert [part.status for part in show_lot(None, "L1").parts] == ["pass", "fail"]


def test_dropped_files_settling_and_voiding_with_hostile_text(bench, tab, expect):
    bench.open_lot(HOSTILE, supplier=HOSTILE)
    bench.do("bench", guard_band="10", inspector="AB")
    bench.open_lot(HOSTILE + "2", supplier=HOSTILE)  # with that guard band, a good screw is for review
    page = tab(bench)
    files = [SAMPLES / name for name in ("good-1-4-20-pan-head.png", "bad-oversize.png", "metro.toml")]
    page.set_input_files("#files [type=file]", files)
    dropped = page.evaluate_handle("""() => {
        const transfer = new DataTransfer();
        for (const file of document.querySelector("#files [type=file]").files) transfer.items.add(file);
        return transfer;
    }""")
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    press(page, "Enter")
    expect(page.locator("#files .error")).to_have_text("1 of 2 files were measured.")
    expect(page.locator(".outcomes .refused")).to_contain_text(f"but the lot is {THREAD}")
    press(page, "Escape")
    expect(page.locator(".verdict .word")).to_have_text("Review")
    expect(page.locator("#overlay .still")).to_be_visible()

    page.click("#settle-part")
    type_in(page, f" \t{HOSTILE}\n")
    expect(page.locator(".verdict.pass .reason")).to_have_text(f"Settled by AB: {HOSTILE}")
    ready(page)
    page.click("#void-part")
    page.keyboard.type("From another lot\n")
    expect(page.locator(".verdict .word")).to_have_text("Void")
    expect(page.locator("#count")).to_have_text("0 of 13")

    page.goto(f"{bench.url}/history")
    page.fill("[name=text]", "}}2")
    page.keyboard.press("Enter")
    expect(page.locator("#lots tbody th")).to_have_count(1)
    page.click("#lots a")
    expect(page.locator("h1")).to_have_text(HOSTILE + "2")


def test_a_batch_of_files_stays_listed_and_a_lot_that_holds_a_bad_part_says_so(bench, tab, expect):
    bench.open_lot(scheme="custom", sample_size="2", accept="1")
    page = tab(bench)
    page.click("#open-files")
    names = ("bad-undersize.png", "good-1-4-20-pan-head.png", "metro.toml")
    page.set_input_files("#files [type=file]", [SAMPLES / name for name in names])
    page.click("#files .primary")
    expect(page.locator("#message")).to_have_text("2 files measured.")
    expect(page.get_by_text("bad-undersize.png: fail.")).to_be_visible()
    press(page, "Escape")
    page.click("#close")
    caution = "THIS LOT HOLDS 1 NONCONFORMING PART. Set aside part 1."
    expect(page.locator("#close-lot")).to_contain_text(caution)
    press(page, "Enter")
    expect(page.locator(".heading .badge")).to_have_text("Accepted")
    expect(page.locator("#lot-sheet")).to_contain_text(caution)
    assert "THIS LOT HOLDS" in bench.region("values")


def test_a_joint_check_is_answered_copied_and_reset(bench, tab, expect):
    page = tab(bench, "/joints")
    entries = {"thread": "M4", "panel1": "1.5", "panel2": "1.2", "shank": "0.97", "unthreaded": "1.6"}
    for name, text in entries.items():
        page.fill(f"[name={name}]", text)
    press(page, "Enter")
    expect(page.locator("#answer")).to_contain_text("Clearance is 0.130 mm")
    page.click("#copy")
    expect(page.locator("#message")).to_have_text("Copied.")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.startswith("Axial thread clearance: FAIL")
    assert "Nut shank: 0.97" in copied
    page.click("[type=reset]")
    expect(page.locator("#answer")).to_be_empty()
    expect(page.locator("[name=panel1]")).to_have_value("")
