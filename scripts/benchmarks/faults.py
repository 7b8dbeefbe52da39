"""Deliveries on time against UAVs killed, messages lost, and an auctioneer that is down."""

from evenings import Evenings, gain, header, mean, parser_for, row

ORDERS = 180
BATCH_S = 3600  # A batch arrives just then, which is the worst moment for most faults.


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--mechanism", default="ptessi-re")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    evenings = Evenings(options.generator, options.audit)
    cases: dict[str, list[dict[str, object]]] = {"no fault": []}
    for killed in (1, 3, 5):
        targets = [f"uav-{number + 1}" for number in range(killed)]
        kills = [{"kind": "kill", "target": uav, "at_s": BATCH_S} for uav in targets]
        cases[f"{killed} of 10 UAVs killed after an hour"] = kills
    for loss in (0.1, 0.2, 0.3):
        cases[f"{loss:.0%} of messages lost"] = [{"kind": "noise", "at_s": 0, "loss": loss}]
    outage = {"kind": "kill", "target": "auctioneer", "at_s": BATCH_S, "until_s": BATCH_S + 60}
    cases["auctioneer down for a minute"] = [outage]
    header(options.mechanism, "On time", "Change", "Share", "Lost")
    calm = None
    for label, faults in cases.items():
        changes = {"auction.mechanism": options.mechanism, "faults": faults}
        runs = evenings.play(ORDERS, range(1, options.seeds + 1), changes)
        calm = calm or runs
        share = f"{mean(runs) / mean(calm) - 1:+.1%}"
        row(label, mean(runs), gain(runs, calm), share, mean(runs, "lost"))


if __name__ == "__main__":
    main()
