"""Allocations that are tried out before anything is awarded. Rollouts and swaps build on this.

How it works
------------
A *draft* is a schedule that a UAV might have. Only that UAV knows its sequence and times. The
auctioneer knows which orders it holds and what it costs, and names it by a `DraftId`.

The auctioneer opens with the orders in play, and from then on both sides call an order by its
place in that list. Each UAV's first draft is its real schedule. Asked about a draft, a UAV answers
with a numbered table of changes to it, and each row of that table is a new draft. So the drafts of
a UAV form a tree, which is the same on both sides, and nothing is ever asked twice.

At last the auctioneer settles on one draft for each UAV. The UAVs give back what those drafts lack,
and are awarded what they add. What is then still on sale goes to a plain sequential auction.

No draft binds anyone. A UAV that falls silent or restarts just has no more bids, and an award that
no longer fits its draft is treated as any other. So under faults this degrades to `ptessi`.
"""
