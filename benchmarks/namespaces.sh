#!/usr/bin/env bash
# A live run on three hosts, with a partition that heals. The hosts are network namespaces joined
# by a bridge in a fourth, so nothing leaves this machine. Needs root, iproute2 and padd on PATH.
set -euo pipefail

work=$(mktemp -d)
prefix="padd$$"
children=()
finish() {
    kill "${children[@]}" 2>/dev/null || true
    for space in switch 1 2 3; do ip netns delete "$prefix-$space" 2>/dev/null || true; done
    rm -rf "$work"
}
trap finish EXIT

switch() { ip -n "$prefix-switch" "$@"; }
ip netns add "$prefix-switch"
switch link add bridge0 up type bridge
for host in 1 2 3; do
    ip netns add "$prefix-$host"
    switch link add "port$host" type veth peer name eth0 netns "$prefix-$host"
    switch link set "port$host" master bridge0 up
    ip -n "$prefix-$host" address add "10.77.0.$host/24" dev eth0
    ip -n "$prefix-$host" link set eth0 up
    ip -n "$prefix-$host" link set lo up
done

cd "$work"
padd keys keys --nodes 2 >/dev/null
ip netns exec "$prefix-1" padd run stadium --engine live --workers 1 --nodes 2 \
    --listen 10.77.0.1:5555 --key keys/run.key --out run \
    --set time.duration_s=100 --set time.replan_s=20 --set time.sample_s=5 2> >(tee log >&2) &
run=$!
children+=("$run")
for host in 2 3; do
    ip netns exec "$prefix-$host" padd node 10.77.0.1:5555 \
        --key "keys/node-$((host - 1)).key" --name "host-$host" &
    children+=($!)
done

until grep -qs Clock log; do kill -0 "$run"; sleep 0.1; done
sleep 25
echo "== host-3 is cut off" >&2
switch link set port3 nomaster
sleep 30
echo "== host-3 is back" >&2
switch link set port3 master bridge0
for child in "${children[@]}"; do wait "$child"; done

cut -d, -f1-4 run/timeline.csv
echo "Each plan's start: t_s, users, coordinator"
awk -F, '$3 == "0" { print $1, $(NF - 1), $NF }' run/search.csv
