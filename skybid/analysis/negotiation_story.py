"""Puts a negotiation over who flies first into plain words."""

from itertools import cycle

from protocol.directory import Directory
from protocol.messages.negotiation import Negotiation
from skybid.support.text import clock_time

_NO_DEAL = {
    "refused": "{next} would not go on",
    "deadline": "the deadline passed",
    "silence": "{next} did not answer",
    "no_credit": "{buyer} had no credit for that",
    "overtaken": "the sky changed meanwhile",
}


def describe_negotiation(negotiation: Negotiation, order: str, directory: Directory) -> str:
    """Who asked whom, each offer and the outcome, for the story of one of the two orders."""
    buyer, seller = map(directory.operator_of, (negotiation.buyer, negotiation.seller))
    if order == negotiation.buyer_order:
        text = f"{negotiation.buyer} was held up by a flight of {seller}, and asked to go first."
    else:
        text = f"{negotiation.seller} was waiting to take off, and {buyer} asked to go first."
    moves = zip(cycle((f"{buyer} offered", f"{seller} asked")), negotiation.offers)
    text += f" In credits: {', '.join(f'{move} {price:.4f}' for move, price in moves)}."
    answerer = seller if len(negotiation.offers) % 2 else buyer
    if negotiation.leaves_s is None or negotiation.yielded_s is None:
        why = _NO_DEAL[negotiation.outcome].format(next=answerer, buyer=buyer)
        return f"{text} There was no deal, as {why}, so the first come was served first."
    change = "later" if negotiation.yielded_s >= 0 else "sooner"
    return (
        f"{text} {answerer} accepted: {negotiation.buyer} could leave at "
        f"{clock_time(negotiation.leaves_s)}, and {negotiation.seller} would land "
        f"{abs(negotiation.yielded_s):.0f} s {change}."
    )
