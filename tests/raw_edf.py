"""EDF files byte by byte, so that tests can write what no library would."""

import numpy as np

FILE = {"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "header_bytes": 8, "reserved": 44,
        "records": 8, "record_s": 8, "signals": 4}  # fmt: skip
SIGNAL = {"label": 16, "transducer": 80, "unit": 8, "pmin": 8, "pmax": 8, "dmin": 8, "dmax": 8, "filters": 80,
          "samples": 8, "spare": 32}  # fmt: skip
RATE = 32
STEP_UV = 0.5


def stored(channel, count):
    """The integers of a channel: different at every sample and in every channel."""
    return (np.arange(count) * 7 + 100 * channel) % 401 - 200


TRUE_UV = stored(0, 4 * RATE) * STEP_UV


def stamp(seconds):
    return f"+{seconds}\x14\x14\0".encode()


def _field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)[:width]


def edf_bytes(signals=({"label": "Fp1"}, {"label": "Fp2"}), count=4, lists=None, size=2, **fields):
    """`signals` and `fields` override header fields. `lists` gives each record's annotation bytes.

    A signal's "values" are its integers, in place of `stored`.
    """
    usual = {"unit": "uV", "pmin": -1000, "pmax": 1000, "dmin": -2000, "dmax": 2000, "samples": RATE}
    rows = [usual | signal for signal in signals]
    count = count if lists is None else len(lists)
    columns = []
    for channel, row in enumerate(rows):
        values = row.get("values", stored(channel, count * int(row["samples"]))).astype("<i4")
        columns.append(values.view(np.uint8).reshape(-1, 4)[:, :size].reshape(count, -1))
    if lists is not None:
        samples = max(map(len, lists)) // size + 2
        rows.append(usual | {"label": "EDF Annotations", "unit": "", "samples": samples})
        columns.append(np.array([list(raw.ljust(samples * size, b"\0")) for raw in lists], np.uint8))
    head = {
        "version": "0" if size == 2 else b"\xffBIOSEMI",
        "patient": "X X X X",
        "date": "02.03.21",
        "time": "10.20.30",
        "header_bytes": 256 * (len(rows) + 1),
        "reserved": "" if lists is None else "EDF+C",
        "records": count,
        "record_s": 1,
    } | fields
    head["signals"] = head.pop("signal_count", len(rows))
    parts = [_field(head.get(name, ""), width) for name, width in FILE.items()]
    parts += [_field(row.get(name, ""), width) for name, width in SIGNAL.items() for row in rows]
    return b"".join(parts) + np.hstack(columns).tobytes()


def write_raw_edf(folder, *args, name="test.edf", **kwargs):
    path = folder / name
    path.write_bytes(edf_bytes(*args, **kwargs))
    return path


def samples_of(recording, index=0, segment=0):
    count = recording.sample_count(segment, recording.channels[index].rate_hz)
    return recording.read_samples(segment, 0, count, [index])[0]


def notices(recording):
    return " ".join(recording.notices)
