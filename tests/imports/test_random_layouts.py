"""Known orders, written in random layouts and wordings, are read back exactly or held with a question."""

import random
from datetime import date, datetime, time, timedelta

from tests.imports.sheets import LONDON, read, text, xlsx

PLACES = {
    "YO10 5DD": ("Ouse Paper", "York"),
    "LS1 4AP": ("Aire Print", "Leeds"),
    "M1 1AE": ("Irwell Box", "Manchester"),
    "S1 2HE": ("Don Steel", "Sheffield"),
    "DE1 3AH": ("Total Tyres", "Derby"),
}
SIDES = [
    *(("Collection", "Delivery"), ("Coll", "Del"), ("Pickup", "Dropoff"), ("Sender", "Receiver")),
    *(
        ("Consignor", "Consignee"),
        ("Origin", "Destination"),
        ("Ship From", "Ship To"),
        ("Loading", "Unloading"),
    ),
    *(("Shipper", "Recipient"), ("Alpha", "Omega")),
]
HEADINGS = {
    "reference": ["Job No", "Reference", "Consignment Number", "Order Id", "Our Ref", "Docket", "Zed"],
    "pallets": [
        "Pallets",
        "Plts",
        "Full Pallets",
        "Pallet Spaces",
        "No of Pallets",
        "Qty",
        "Lifts",
        "Blocks",
    ],
    "kg": ["Weight kg", "Kgs", "Gross Weight", "Wt", "Net Weight Kg", "Heft"],
    "t": ["Tonnes", "Weight (t)", "Weight", "Tonnage"],
    "status": ["Status", "Job Status", "State", "Position"],
}
EXTRAS = {
    "Customer": lambda chance: chance.choice(["Total UK", "Ouse Paper"]),
    "Rate": lambda chance: f"{chance.randrange(100, 900)}.00",
    "Created": lambda chance: f"{chance.randint(20, 26)}/02/2027 09:15",
    "Order Date": lambda chance: f"{chance.randint(20, 26)}/02/2027",
    "Miles": lambda chance: chance.randint(5, 50),
    "Invoice Postcode": lambda _: "B1 1BB",
    "Cases": lambda chance: chance.randint(1, 900),
    "Notes": lambda chance: chance.choice(["", "Ring ahead", "Gate 2, rear"]),
}
DATES = ["%d/%m/%Y", "%d.%m.%y", "%Y-%m-%d", "%-d %b", "%a %d/%m", "%d-%b-%y", "%A %-d %B %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H%M", "%-I:%M%p", "%H.%M", "%H:%M:%S", "%-I:%M", "%-H:%M"]
CASES = [
    str,
    str.upper,
    lambda words: words.replace(" ", "_").lower(),
    lambda words: words.title().replace(" ", ""),
    lambda words: words.replace(" ", ".").lower(),
]


def known_jobs(chance):
    def stop(postcode, day, hours):
        opens = datetime.combine(day, time(chance.choice(hours), chance.choice([0, 30])), LONDON)
        return postcode, opens, opens + timedelta(hours=chance.randint(1, 3))

    jobs = {}
    for number in range(chance.randint(1, 5)):
        origin, *ends = chance.sample(list(PLACES), chance.choice([2, 2, 3]))
        day = date(2027, 3, chance.randint(2, 20))
        due, loads = day + timedelta(chance.randint(0, 2)), chance.sample(range(1, 13), len(ends))
        drops = [
            (*stop(to, due, range(11, 16)), n * chance.randrange(200, 900, 50), n)
            for to, n in zip(ends, loads, strict=True)
        ]
        jobs[f"J{100 + number}"] = (stop(origin, day, range(6, 10)), *drops)
    return jobs


def stop_columns(chance, side, stops, is_workbook):
    """The side is named in every heading, or only in the first."""
    day, clock = chance.choice(DATES), chance.choice(CLOCKS)
    typed = is_workbook and chance.random() < 0.5
    named = chance.choice([f"{side} ", f"{side} ", ""])
    columns = chance.choice(
        [
            {f"{side} {chance.choice(['Postcode', 'Post Code', 'Zip', 'PC'])}": [each[0] for each in stops]},
            {
                side: [PLACES[each[0]][0] for each in stops],
                f"{named}Postcode": [each[0].lower() for each in stops],
            },
            {f"{side} Address": [f"{', 1 Mill Lane, '.join(PLACES[each[0]])} {each[0]}" for each in stops]},
        ]
    )
    days = [each[1].date() if typed else f"{each[1]:{day}}" for each in stops]
    opens, closes = (
        [each[end].time() if typed else f"{each[end]:{clock}}" for each in stops] for end in (1, 2)
    )
    first, last = chance.choice([("From", "To"), ("Earliest", "Latest"), ("Window Start", "Window End")])
    between = chance.choice(["-", " - ", " to "])
    moments = [
        [each[end].replace(tzinfo=None) if typed else f"{each[end]:%d/%m/%Y %H:%M}" for each in stops]
        for end in (1, 2)
    ]
    return [
        *columns.items(),
        *chance.choice(
            [
                [(f"{named}Date", days), (f"{named}{first}", opens), (f"{named}{last}", closes)],
                [
                    (f"{named}Date", days),
                    (f"{named}Time", [f"{a}{between}{b}" for a, b in zip(opens, closes, strict=True)]),
                ],
                [(f"{named}{first}", moments[0]), (f"{named}{last}", moments[1])],
            ]
        ),
    ]


def written(chance, jobs, cancelled):
    rows = [(name, stops[0], drop) for name, stops in jobs.items() for drop in stops[1:]]
    is_workbook, unit, sides = chance.random() < 0.25, chance.choice(["kg", "t"]), chance.choice(SIDES)
    weights = [drop[3] / 1000 if unit == "t" else drop[3] for *_, drop in rows]
    blocks = [
        [(chance.choice(HEADINGS["reference"]), [name for name, *_ in rows])],
        *(
            stop_columns(chance, side, [row[end] for row in rows], is_workbook)
            for end, side in enumerate(sides, 1)
        ),
        [
            (
                chance.choice(HEADINGS[unit]),
                weights if chance.random() < 0.7 else [f"{each:,}{unit}" for each in weights],
            )
        ],
        [(chance.choice(HEADINGS["pallets"]), [drop[4] for *_, drop in rows])],
        *(
            [(name, [EXTRAS[name](chance) for _ in rows])]
            for name in chance.sample(list(EXTRAS), chance.randint(0, 4))
        ),
    ]
    if cancelled:
        live, off = (
            chance.choice(["Booked", "", "Live", "Green"]),
            chance.choice(["Cancelled", "CANX", "Quote", "Binned"]),
        )
        heading = chance.choice(HEADINGS["status"][: 3 if off == "Binned" else 4])
        blocks.append([(heading, [off if name in cancelled else live for name, *_ in rows])])
    if chance.random() < 0.5:
        chance.shuffle(blocks)
    case = chance.choice(CASES)
    lines = list(zip(*([case(heading), *cells] for block in blocks for heading, cells in block), strict=True))
    lines = [
        *chance.choice([[], [["Vale Haulage"], []]]),
        *lines,
        *chance.choice([[], [[], ["End of report"]]]),
    ]
    return xlsx(lines) if is_workbook else text(lines, chance.choice(",\t|"))


def facts(order):
    stops = [(stop.location.postcode, stop.earliest, stop.latest) for stop in order.stops]
    return (
        stops[0],
        *(
            (*stop, drop.weight_kg, drop.pallets)
            for stop, drop in zip(stops[1:], order.deliveries, strict=True)
        ),
    )


def test_each_order_is_read_exactly_or_held_with_a_question():
    exact = live = 0
    for seed in range(400):
        chance = random.Random(seed)
        jobs = known_jobs(chance)
        cancelled = {name for name in jobs if chance.random() < 0.15}
        content = written(chance, jobs, cancelled)
        result = read(content)
        stored = {found.order.reference: facts(found.order) for found in result.orders}
        assert stored == {name: jobs[name] for name in stored.keys() - cancelled}, f"seed {seed}"
        assert {error.kind for error in result.errors()} <= {"question", "not_live"}, f"seed {seed}"
        held = {error.reference for error in result.errors()}
        assert len(stored) + len(held) >= len(jobs), f"seed {seed}"
        assert result.questions or stored.keys() == jobs.keys() - cancelled, f"seed {seed}"
        exact, live = exact + len(stored), live + len(jobs) - len(cancelled)
    # A third of these layouts are meant to be doubtful. Asking about them all would pass the rest too easily.
    assert exact > 0.4 * live
