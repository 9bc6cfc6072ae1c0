# shellcheck shell=bash
# What the scripts beside this file share. It leaves the working directory alone.

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")

die() {
    echo "${0##*/}: $*" >&2
    exit 2
}

# Prints how many compilers may run at once: $JOBS, or one for each core that has 2 GiB to itself.
job_count() {
    local kib limit
    kib=$(awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo)
    limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true) # A container's share of the memory.
    if [[ $limit =~ ^[0-9]+$ ]] && ((limit / 1024 < kib)); then
        kib=$((limit / 1024))
    fi
    local fit=$((kib / (2 * 1024 * 1024))) cores
    cores=$(nproc)
    echo "${JOBS:-$((fit < 1 ? 1 : fit < cores ? fit : cores))}"
}

# configure DIRECTORY [MESON-OPTION...]: sets up a build directory, unless it is there already.
# Each target compiles as one unit, so the heavy headers are read once for all its files. Link-time and
# profile-guided optimisation then gain nothing.
configure() {
    local directory=$root/$1
    shift
    # Another compiler's new warning must not stop a user's build, so only the checks ask for errors.
    if [[ ! -f $directory/build.ninja ]]; then
        meson setup "$directory" "$root" -Dunity=on -Dunity_size=1000 ${WERROR:+-Dwerror=true} "$@"
    elif [[ ${WERROR:-} ]] && ! grep -q -- ' -Werror ' "$directory/build.ninja"; then
        meson configure "$directory" -Dwerror=true
    fi
}

# configure_with_tests DIRECTORY [MESON-OPTION...]: scripts/run may have set it up before the test libraries
# were installed.
configure_with_tests() {
    configure "$@" -Dtests=enabled
    [[ -d $root/$1/tests ]] || meson setup --reconfigure "$root/$1" "$root" -Dtests=enabled
}

# Prints where the unit tests keep their files: in memory if there is room, since they sync thousands of times.
scratch_directory() {
    if [[ -w /dev/shm ]] && (($(df --output=avail /dev/shm | tail -n 1) > 2 * 1024 * 1024)); then
        echo /dev/shm/
    else
        echo "${TMPDIR:-/tmp}/"
    fi
}

# run_tests DIRECTORY [PYTEST-ARGUMENT...]: the unit tests, beside the end-to-end tests. Those mostly wait,
# so several share a core.
run_tests() {
    local status=0 log=$root/$1/meson-logs/unit.out unit_tests
    TEST_TMPDIR=$(scratch_directory) meson test -C "$root/$1" --no-rebuild --print-errorlogs --num-processes 1 \
        >"$log" 2>&1 &
    unit_tests=$!
    ECTAP=$root/$1/ectap /usr/bin/python3 -m pytest --numprocesses $((4 * $(job_count))) --dist loadgroup \
        --junit-xml="$root/$1/meson-logs/e2e.junit.xml" "${@:2}" || status=1
    wait "$unit_tests" || status=1
    cat "$log"
    return "$status"
}

# configure_clang DIRECTORY [MESON-OPTION...]: sets one up for the checks, which need clang and the tests.
configure_clang() {
    WERROR=1 CXX=clang++ CXX_LD=lld configure "$@" -Dbuildtype=plain -Db_ndebug=false -Dtests=enabled -Db_lundef=false
}

# with_huge_pages COMMAND...: for compilers, which roam over a large heap. It saves clang a seventh of its time.
with_huge_pages() {
    GLIBC_TUNABLES=glibc.malloc.hugetlb=1 "$@"
}

# build DIRECTORY [TARGET...]
build() {
    with_huge_pages ninja -C "$root/$1" -j "$(job_count)" "${@:2}"
}

# Brings build/ up to date, leaving standard input and output to the caller.
build_ectap() {
    {
        flock 9 # Both ends of a pipeline may get here at once.
        "$root/scripts/install-packages" build
        configure build
        build build ectap
    } 9<"$root" </dev/null >&2
}

# configure_asan DIRECTORY OPTIMISATION [MESON-OPTION...]: ASan and UBSan, with every report fatal, and the fuzz targets.
configure_asan() {
    configure_clang "$1" -Db_sanitize=address,undefined -Dfuzz=true "${@:3}" \
        -Dcpp_args="$2 -g1 -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
            -fsanitize-coverage-ignorelist=$root/scripts/fuzz-ignore.txt"
}
