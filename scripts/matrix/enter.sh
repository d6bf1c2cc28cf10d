#!/bin/sh
# unshare --mount sh enter.sh ROOT NODE COMMAND...
# Runs a command in a root, with the current directory and Node.js bound into it. The mounts end with the namespace.
set -eu
root=$1 node=$2 here=$PWD
shift 2

mount --bind "$root" "$root"
mkdir -p "$root$here" "$root/old-root"
for directory in /dev /proc /sys "$here"; do mount --rbind "$directory" "$root$directory"; done
touch "$root/usr/local/bin/node"
mount --bind "$node" "$root/usr/local/bin/node"
cp /etc/hosts /etc/resolv.conf "$root/etc/"

# Not chroot: the kernel gives a chrooted process no user namespaces, and some tests need one.
cd "$root"
pivot_root . old-root
umount --lazy /old-root
cd "$here"
exec "$@"
