#!/usr/bin/env bash
# A small cluster inside network, mount and PID namespaces of its own, with no route to anywhere else.
#
#   driver 192.0.2.10 -- bridge -- ws1 .1    sees what the driver sees
#                               -- ws2 .2    has no ldd, like a host with another C library
#                               -- ws3 .3    sees neither the build folder nor OpenBLAS
#
# `testbed.sh up BUILD` must be the first process of the namespaces. It prints "up", and stays until its input ends,
# which ends every other process there. All files are in a private /run. The other commands are for use inside.
set -euo pipefail

overlay() { cat >"/run/etc/${1//\//_}" && mount --bind "/run/etc/${1//\//_}" "$1"; }

up() {
  local build=$1 n
  mount -t tmpfs tmpfs /run
  mkdir -p /run/{etc,sshd,home/.ssh,tmp,work,bin}
  cp "$0" /run/bin/testbed
  hostname driver
  overlay /etc/passwd <<<$'root:*:0:0::/run/home:/bin/sh\nsshd:*:100:65534::/run/sshd:/bin/false\nnobody:*:65534:65534::/:/bin/false'
  overlay /etc/nsswitch.conf <<<$'passwd: files\ngroup: files\nhosts: files'
  overlay /etc/hosts <<<$'127.0.0.1 localhost\n192.0.2.10 driver laptop.example\n192.0.2.1 ws1\n192.0.2.2 ws2\n192.0.2.3 ws3'

  ssh-keygen -q -t ed25519 -N '' -f /run/etc/host_key
  ssh-keygen -q -t ed25519 -N '' -f /run/home/.ssh/id_ed25519
  cp /run/home/.ssh/id_ed25519.pub /run/etc/authorized_keys
  echo "ws?,2001:db8::1 $(cat /run/etc/host_key.pub)" >/run/home/.ssh/known_hosts
  printf '%s\n' 'HostKey /run/etc/host_key' 'AuthorizedKeysFile /run/etc/authorized_keys' 'StrictModes no' \
    'PasswordAuthentication no' 'AllowUsers root' 'KexAlgorithms curve25519-sha256' 'PidFile none' >/run/etc/sshd_config

  ip link set lo up
  ip link add lan up type bridge
  ip address add 192.0.2.10/24 dev lan
  ip address add 2001:db8::10/64 dev lan nodad || true
  for n in 1 2 3; do
    ip netns add "ws$n"
    ip link add "to-ws$n" up master lan type veth peer name eth0 netns "ws$n"
  done
  for n in 1 2 3; do ip netns exec "ws$n" unshare --uts bash /run/bin/testbed boot "$n" "$build"; done
  for n in 1 2 3; do eventually ssh "ws$n" true; done
  echo up
  read -r || true
}

# Runs in a mount namespace of the host's own.
boot() {
  local n=$1 build=$2 blas
  hostname "ws$n"
  ip link set lo up
  ip address add "192.0.2.$n/24" dev eth0
  ip link set eth0 up
  if ((n == 1)); then ip address add 2001:db8::1/64 dev eth0 nodad || true; fi
  mount -t tmpfs tmpfs /run/home
  mount -t tmpfs tmpfs /run/work
  mkdir /run/home/.ssh
  echo 'echo Welcome; echo to this host >&2' >/run/home/.ssh/rc
  if ((n == 2)); then mount --bind /bin/false "$(command -v ldd)"; fi
  if ((n == 3)); then
    blas=$(ldd "$build/tram" | awk '/libopenblas/ { print $3 }')
    mount -t tmpfs tmpfs "$(dirname "$(readlink -f "$blas")")"
    mount -t tmpfs tmpfs "$build"
  fi
  # All hosts must use the same kernels, and ssh would not pass on the settings that choose them.
  /usr/sbin/sshd -f /run/etc/sshd_config -E "/run/etc/sshd-$n.log" \
    -o "SetEnv TMPDIR=/run/tmp $(env | grep -E '^(OPENBLAS_(CORETYPE|L2_SIZE)|TRAM_KERNELS)=' | tr '\n' ' ')"
}

# eventually COMMAND...: repeats it until it succeeds, for 20 s at most.
eventually() {
  local limit=$((SECONDS + 20))
  until "$@" >/dev/null 2>&1 </dev/null; do
    if ((SECONDS > limit)); then "$@" </dev/null && return || return; fi
    sleep 0.05
  done
}

# drop HOST MATCH...: the host drops incoming packets that match, until `mend`.
drop() {
  ip netns exec "$1" nft "add table inet faults; add chain inet faults in { type filter hook input priority 0; };
    add rule inet faults in ${*:2} counter drop"
}

# The driver's host drops connections that others begin, as NAT does.
nat() {
  nft 'add table inet faults; add chain inet faults in { type filter hook input priority 0; };
    add rule inet faults in iif lan tcp flags syn / syn,ack drop'
}

# reset HOST: resets the host's connections, but for those of ssh.
reset() {
  ip netns exec "$1" nft 'add table inet faults; add chain inet faults in { type filter hook input priority 0; };
    add rule inet faults in tcp dport != 22 reject with tcp reset'
}

# On a host: refuses new connections to its sshd, until `mend`.
refuse_logins() {
  nft 'add table inet faults; add chain inet faults in { type filter hook input priority 0; };
    add rule inet faults in tcp dport 22 tcp flags syn / syn,ack reject with tcp reset'
}

nodes_on() { ip netns pids "$1" | grep -Fx -f <(pgrep -f -- '--tram-nod[e]'); }

# await_node HOST DRIVER: returns once the host's workers have started, or that process has ended.
await_node() {
  local pid
  while kill -0 "$2" 2>/dev/null; do
    for pid in $(nodes_on "$1"); do
      if grep -qs 'tram-[0-9]' "/proc/$pid"/task/*/comm; then return; fi
    done
  done
}

crash() { nodes_on "$1" | xargs -r kill -KILL 2>/dev/null || true; }

unplug() { ip link set "to-$1" nomaster; }

# Puts 20 ms of delay, each way, between ws1 and the bridge. This needs no netem in the kernel.
delay() {
  if ip link set to-ws1 master detour 2>/dev/null; then
    eventually ssh ws1 true
    return
  fi
  ip tuntap add near mode tap
  ip tuntap add far mode tap
  ip link add detour up type bridge
  ip link set to-ws1 master detour
  ip link set near up master detour
  ip link set far up master lan
  vde_switch --daemon --hub --tap near --sock /run/etc/vde </dev/null >/run/etc/vde.log 2>&1
  setsid -f sh -c 'sleep infinity | wirefilter -v /run/etc/vde:tap://far -d 20' </dev/null >/run/etc/wire.log 2>&1
  eventually ssh ws1 true
}

mend() {
  local host
  rm -f /run/home/.ssh/config
  for host in ws1 ws2 ws3; do
    ip netns exec "$host" nft flush ruleset
    ip link set "to-$host" up master lan
    ip -n "$host" link set eth0 up
    ip netns exec "$host" ip neighbour flush all
    tc qdisc del dev "to-$host" root 2>/dev/null || true
  done
  nft flush ruleset
  ip neighbour flush all
}

# Slurm's controller on the driver's host, and ws1 as its usual compute host. The partition "pair" adds ws2. Each has
# two GPUs, for which any device files serve.
slurm() {
  local host
  mkdir -p /run/slurm/{state,ws1,ws2} /run/munge
  (umask 077 && head -c 128 /dev/urandom >/run/slurm/munge.key)
  munged --force --key-file=/run/slurm/munge.key --log-file=/run/slurm/munge.log --seed-file=/run/slurm/munge.seed
  echo 'CgroupPlugin=cgroup/v1' >/run/slurm/cgroup.conf
  printf '%s\n' ClusterName=testbed SlurmctldHost=driver SlurmUser=root StateSaveLocation=/run/slurm/state \
    SlurmdSpoolDir=/run/slurm/%n SlurmctldLogFile=/run/slurm/controller.log SlurmdLogFile=/run/slurm/%n.log \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none SelectType=select/cons_tres MpiDefault=none \
    SlurmdParameters=config_overrides ReturnToService=2 SlurmdPidFile=/run/slurm/%n.pid GresTypes=gpu \
    'NodeName=ws[1-2] CPUs=3 Gres=gpu:2' 'PartitionName=all Nodes=ws1 Default=YES' \
    'PartitionName=pair Nodes=ws[1-2]' >"$SLURM_CONF"
  printf 'Name=gpu File=%s\n' /dev/zero /dev/full >/run/slurm/gres.conf
  slurmctld -c
  for host in ws1 ws2; do nsenter "--net=/run/netns/$host" unshare --uts sh -c "hostname $host && slurmd"; done
  eventually sh -c 'sinfo --noheader --partition=pair --format=%T%D | grep -qx idle2'
}

"$@"
