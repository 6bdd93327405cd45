#!/usr/bin/env python3
"""report.html works in a browser, for a closed genome, a fragmented one, an empty result and a wrong clone; so does batch.html.

Needs chromium on PATH. BOA names the binary. With a folder as argument, leaves screenshots there.
"""

import base64
import json
import os
import random
import select
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

BOA = Path(os.environ.get("BOA", Path(__file__).parent.parent / "target/release/boa")).resolve()
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_SECONDS = 120


class Browser:
    """One tab of headless Chromium, driven through the DevTools protocol on a pair of pipes."""

    def __init__(self, profile: Path) -> None:
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        flags += " --disable-component-update --disable-sync --hide-scrollbars --remote-debugging-pipe"
        flags += " --no-sandbox" if os.geteuid() == 0 else ""
        command = f'exec chromium {flags} --user-data-dir="$0" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
        (commands, self.commands), (self.replies, replies) = os.pipe(), os.pipe()
        self.process = subprocess.Popen(["sh", "-c", command, profile], stdin=commands, stdout=replies)
        os.close(commands)
        os.close(replies)
        self.unread = b""
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in ["Page", "Runtime", "Log", "Network"]:
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=1100, height=1000, deviceScaleFactor=1, mobile=False)

    def call(self, method: str, **params: object) -> Any:
        os.write(
            self.commands, json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0"
        )
        while "id" not in (message := self.receive()):
            self.events.append(message)
        assert "result" in message, f"{method}: {message}"
        return message["result"]

    def receive(self) -> Any:
        while b"\0" not in self.unread:
            assert select.select([self.replies], [], [], PATIENCE_SECONDS)[0], "Chromium does not answer"
            more = os.read(self.replies, 1 << 20)
            assert more, "Chromium has stopped; is it on PATH?"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def open(self, page: Path) -> None:
        self.events.clear()
        self.call("Page.navigate", url=page.resolve().as_uri())
        while not self.seen("Page.loadEventFired"):
            self.events.append(self.receive())

    def seen(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] == method]

    def value(self, script: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, f"{script}: {reply}"
        return reply["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        return list(self.value(f"[...document.querySelectorAll('{selector}')].map(node => node.textContent)"))

    def close(self) -> None:
        os.close(self.commands)
        self.process.wait(PATIENCE_SECONDS)


def main() -> None:
    pictures = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work:
        os.chdir(work)
        browser = Browser(Path("profile").resolve())
        try:
            for check in [closed, fragmented, empty, batch, plate, clone]:
                check(browser)
                assert len(browser.seen("Network.requestWillBeSent")) == 1, "the page needs another file"
                faults = browser.seen("Runtime.exceptionThrown") + browser.seen("Log.entryAdded")
                assert not faults, faults
                assert browser.value("document.documentElement.scrollWidth <= innerWidth"), "the page is too wide"
                if pictures:
                    browser.open(Path(check.__name__, "batch.html" if check in (batch, plate) else "report.html"))
                    picture = browser.call("Page.captureScreenshot", captureBeyondViewport=True)["data"]
                    (pictures / f"{check.__name__}.png").write_bytes(base64.b64decode(picture))
                print(f"ok: {check.__name__}")
        finally:
            browser.close()


def closed(browser: Browser) -> None:
    boa(
        "simulate",
        "--random",
        "520k:circular,40k:circular:2,4k:circular:10",
        "--preset",
        "hifi",
        "--depth",
        "25",
        "-o",
        "hifi",
    )
    boa("assemble", "hifi/reads.fastq.gz", "-o", "closed")
    browser.open(Path("closed/report.html"))
    assert browser.texts("h1") == ["1 chromosome and 2 plasmids, all closed"], browser.texts("h1")
    assert browser.texts("header .grade") == ["Pass"] and browser.texts("h2")[0] == "What to do"
    assert ["copies for each chromosome" in row for row in browser.texts("#contigs tr")] == [False, False, True, True]
    assert len(browser.texts("#drawing circle")) == 3 and len(browser.texts("#contigs tr")) == 4
    assert len(browser.texts("#depth svg, #lengths svg, #nx svg, #a-statistic svg")) == 4
    browser.value("drawing.scrollIntoView()")
    box = browser.value("document.querySelector('#drawing circle').getBoundingClientRect().toJSON()")
    on_circle = {"x": box["x"] + 1, "y": box["y"] + box["height"] / 2}
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", **on_circle)
    assert "contig_1" in browser.value("document.getElementById('tip').checkVisibility() ? tip.textContent : ''")
    for action in ["mousePressed", "mouseReleased"]:
        browser.call("Input.dispatchMouseEvent", type=action, button="left", clickCount=2, **on_circle)
    assert browser.value("drawing.viewBox.baseVal.width") == 500, "a double click does not zoom"


def fragmented(browser: Browser) -> None:
    rng = random.Random(1)
    repeats = [dna(rng, 3_000), dna(rng, 1_500)]
    chromosome = "".join(dna(rng, rng.randrange(6_000, 20_000)) + repeats[family] for family in [0, 1, 0, 1, 0])
    Path("genome.fa").write_text(f">chromosome circular=true\n{chromosome}\n")
    boa("simulate", "--genome", "genome.fa", "--preset", "sanger", "--depth", "20", "-o", "sanger")
    boa("assemble", "sanger/reads.fastq.gz", "-o", "fragmented")
    browser.open(Path("fragmented/report.html"))
    assert "2 repeats are too long" in browser.texts(".lead")[0], browser.texts("header")
    assert browser.texts("header .grade") == ["Warn"] and "finishing.tsv" in browser.texts("#advice li")[0]
    assert set(browser.texts("#drawing .copies")) == {"×2", "×3"} and len(browser.texts("#repeats tr")) == 3
    colours = "['.edge.unique', '.edge.repeat'].map(kind => getComputedStyle(document.querySelector(kind)).stroke)"
    assert browser.value(colours) == ["rgb(0, 114, 178)", "rgb(213, 94, 0)"]


def empty(browser: Browser) -> None:
    rng = random.Random(2)
    Path(MARKUP).write_text("".join(f">read{number}\n{dna(rng, 700)}\n" for number in range(50)))
    boa("assemble", MARKUP, "-o", "empty", status=3)
    browser.open(Path("empty/report.html"))
    assert browser.texts("h1") == ["No contig"] and browser.texts(".lead")[0], "no reason is given"
    assert browser.texts("header .grade") == ["Fail"]
    assert MARKUP in browser.texts("#settings")[0] and not browser.texts("img"), "a file name became markup"


def batch(browser: Browser) -> None:
    """Of the reads that the other checks have made."""
    Path("sheet.csv").write_text(f"sample,reads\nstrain #1: 5%,sanger/reads.fastq.gz\n{MARKUP},{MARKUP}\n")
    Path("batch.toml").write_text('sheet = "sheet.csv"')
    boa("batch", "batch.toml", "-o", "batch", status=3)
    browser.open(Path("batch/batch.html"))
    assert browser.texts("h1") == ["1 of 2 samples assembled"] and browser.texts("#samples a")[0] == MARKUP
    assert browser.texts("header .grade") == ["1 warn", "1 fail"] and browser.texts("td .grade") == ["Fail", "Warn"]
    for link in browser.value("[...document.links].map(link => decodeURIComponent(link.pathname))"):
        assert Path(link).is_file(), f"the link to {link} leads nowhere"


def plate(browser: Browser) -> None:
    """Clones of one map, of which the second has a wrong base and a deletion."""
    ordered = dna(random.Random(3), 6_000)
    wrong = ordered[:1_500] + {"A": "C"}.get(ordered[1_500], "A") + ordered[1_501:4_000] + ordered[4_300:]
    features = f'FEATURES\n     CDS             1001..2000\n                     /label="{MARKUP}"\n'
    Path("map.gb").write_text(f"LOCUS       pX 6000 bp DNA circular\n{features}ORIGIN\n{ordered}\n//\n")
    for number, (bases, depth) in enumerate([(ordered, 120), (wrong, 40), (ordered, 25)], 1):
        Path("well.fa").write_text(f">well circular=true\n{bases}\n")
        flags = ["--preset", "hifi", "--read-length", "3000", "--depth", str(depth)]
        boa("simulate", "--genome", "well.fa", *flags, "-o", f"well{number}")
        Path(f"run/fastq_pass/barcode0{number}").mkdir(parents=True)
        Path(f"well{number}/reads.fastq.gz").rename(f"run/fastq_pass/barcode0{number}/reads.fastq.gz")
    rows = [f"barcode0{number},clone {number},map.gb," for number in range(1, 5)]
    Path("wells.csv").write_text("\n".join(["barcode,alias,expect,type", *rows, "barcode05,water,,negative_control"]))
    boa("batch", "run", "--sheet", "wells.csv", "-o", "plate", status=1)
    browser.open(Path("plate/batch.html"))
    assert browser.texts("td .grade") == ["Fail", "Fail", "Pass", "Pass", "Pass"], browser.texts("tr")
    for deepest_first in [False, True]:
        browser.value("[...document.querySelectorAll('th button')].find(it => it.textContent == 'Depth').click()")
        assert browser.texts("#samples a") == sorted(["clone 1", "clone 2", "clone 3"], reverse=not deepest_first)


def clone(browser: Browser) -> None:
    Path("clone").symlink_to("plate/clone 2")
    browser.open(Path("clone/report.html"))
    assert browser.texts("h1") == ["Differs from its map at 2 places"] and browser.texts("header .grade") == ["Fail"]
    assert MARKUP in browser.texts("#expected tr")[1] and not browser.texts("img"), "a feature's name became markup"
    assert "300 bp deleted" in browser.texts("#expected tr")[2]


def dna(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def boa(*words: str, status: int = 0) -> None:
    done = subprocess.run([BOA, *words], capture_output=True, text=True, check=False)
    assert done.returncode == status, f"boa {words} gave status {done.returncode}:\n{done.stderr}"


if __name__ == "__main__":
    main()
