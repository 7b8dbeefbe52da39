// The radio on the map: the chosen UAV's range, and who is in range of whom by the drawn positions.
"use strict";

const RADIO_COLOUR = "#7b61c9";
const MAX_LINKED_UAVS = 60; // In a larger fleet, only the chosen UAV's links are drawn.

function circleRound([lat, lon], radiusM) {
  const degrees = radiusM / 111_250;
  return Array.from({ length: 61 }, (_, step) => {
    const angle = (step * Math.PI) / 30;
    return [lat + degrees * Math.sin(angle), lon + (degrees * Math.cos(angle)) / Math.cos((lat * Math.PI) / 180)];
  });
}

// Lines between places, with null where the pen lifts.
function radioLines(fleet, chosen, { hubs, radioRangeM }) {
  const alive = fleet.filter(({ outage }) => outage?.kind !== "dead");
  const own = alive.filter(({ name }) => name === chosen.uav);
  const isSmall = alive.length <= MAX_LINKED_UAVS;
  const links = (isSmall ? alive : own).flatMap(({ position, operator }, index) =>
    [...hubs, ...alive.slice(isSmall ? index + 1 : 0).filter((o) => o.operator === operator).map((o) => o.position)]
      .filter((place) => legM(position, place) <= radioRangeM)
      .flatMap((place) => [position, place, null]),
  );
  const isOnTheMap = radioRangeM < 500_000;
  return [...links, ...(isOnTheMap ? own.flatMap(({ position }) => circleRound(position, radioRangeM)) : [])];
}
