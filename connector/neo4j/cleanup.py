"""Removing what a slot holds, and nothing else."""

from priometric.connector.neo4j.batches import Sender
from priometric.connector.neo4j.names import Slot
from priometric.connector.neo4j.records import is_ours


def change_each(sender: Sender, pattern: str, condition: str, change: str, **values: object) -> int:
    """Apply `change` in batches to every `x` of the pattern that meets the condition."""
    found = sender.lock.database.read(
        f"MATCH {pattern} WHERE {condition} RETURN elementId(x)", **values
    )
    query = f"""UNWIND $rows AS row MATCH {pattern} WHERE elementId(x) = row[0] AND {condition}
        {change} RETURN count(*)"""
    return sender.send(query, ([row[0]] for row in found), 1, **values)


def key_is_known(sender: Sender, key: str) -> bool:
    """False proves that nothing has the property, without a scan."""
    query = "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $key RETURN 1"
    return bool(sender.lock.database.read(query, key=key))


def clear_arrays(sender: Sender, slot: Slot, last_build: int) -> int:
    if not key_is_known(sender, slot.key):
        return 0
    condition = f"$key IN keys(x) AND {is_ours('x[$key]')}"
    return change_each(
        sender, "(x)", condition, "SET x[$key] = null", key=slot.key, build=last_build
    )


def clear_slot(sender: Sender, slot: Slot, last_build: int) -> int:
    """Returns how many nodes had an array there."""
    return clear_arrays(sender, slot, last_build)
