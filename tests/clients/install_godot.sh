#!/bin/sh
# Unpack Debian unstable's Godot 4, with every library that it needs, into FOLDER. The system is left alone:
# apt gets a state of its own, and FOLDER/godot starts the program through the loader that came with it.
set -eu
mkdir -p "$1"
folder=$(cd "$1" && pwd)
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | head -n 1)
if [ -z "$mirror" ]; then
    echo "error: found no Debian mirror to take Godot 4 from; install it on the PATH as godot" >&2
    exit 1
fi

state=$folder/apt
mkdir -p "$state/lists/partial" "$state/archives/partial" "$state/none"
: >"$state/status"
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror sid main" >"$state/sources.list"
own_apt() {
    apt-get -qq -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state" \
        -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts="$state/none" \
        -o Acquire::Languages=none -o APT::Sandbox::User="$(id -un)" "$@"
}
own_apt update
own_apt install --download-only --no-install-recommends godot
for package in "$state"/archives/*.deb; do
    dpkg-deb --extract "$package" "$folder/root"
done
rm -r "$state"

cat >"$folder/godot" <<'END'
#!/bin/sh
root=$(dirname "$0")/root
loader=$(ls "$root"/usr/lib/*-linux-*/ld-linux*.so.* | head -n 1)
libraries=$(dirname "$loader")
exec "$loader" --library-path "$libraries:$libraries/pulseaudio" "$root/usr/bin/godot" "$@"
END
chmod +x "$folder/godot"
