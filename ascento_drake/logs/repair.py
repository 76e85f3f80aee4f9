"""Copies what is intact in a log into a whole MCAP file, since some viewers refuse one without its index."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from mcap import records
from mcap.writer import Writer

from ascento_drake.errors import InputError, writing
from ascento_drake.logs.log import CHANNEL_METADATA, METADATA, IntactRecords, create_file, not_a_log, start_writer


def repair_log(source: str | os.PathLike[str], target: str | os.PathLike[str], overwrite: bool = False) -> int:
    """Returns the number of ticks copied. `source` is only read. The copy of a cut log still says that it is cut."""
    source, target = Path(source), Path(target)
    intact = IntactRecords(source)
    stream = iter(intact)
    about = next((r for r in stream if isinstance(r, records.Metadata | records.Message)), None)
    if not (isinstance(about, records.Metadata) and about.name == METADATA):
        raise not_a_log(source)
    if target.exists() and target.samefile(source):
        raise InputError(f"{target}: is the log itself. Choose another name for the copy.")
    with writing(target), create_file(target, overwrite) as file:
        writer = start_writer(file)
        ticks = _copy(itertools.chain([about], stream), writer)
        if not intact.whole:
            writer.add_metadata(METADATA, {"cut": "true"})
        writer.finish()
    return ticks


def _copy(stream: Iterable[records.McapRecord], writer: Writer) -> int:
    """Leaves the indexes to the writer. A file repeats its schemas and channels among them."""
    schemas: dict[int, int] = {}  # From the old ids to the new.
    channels: dict[int, int] = {}
    ticks = 0
    for record in stream:
        if isinstance(record, records.Metadata):
            writer.add_metadata(record.name, record.metadata)
        elif isinstance(record, records.Schema) and record.id not in schemas:
            schemas[record.id] = writer.register_schema(record.name, record.encoding, record.data)
        elif isinstance(record, records.Channel) and record.id not in channels:
            schema, metadata = schemas.get(record.schema_id, 0), CHANNEL_METADATA | record.metadata
            channels[record.id] = writer.register_channel(record.topic, record.message_encoding, schema, metadata)
        elif isinstance(record, records.Message) and record.channel_id in channels:
            channel, ticks = channels[record.channel_id], ticks + 1
            writer.add_message(channel, record.log_time, record.data, record.publish_time, record.sequence)
    return ticks
