#!/bin/sh
# Lies in the Linux bundle. Adds EEG Review, where it is now, to this user's application menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps"
cp "$here/eegreview.svg" "$data/icons/hicolor/scalable/apps/"
# A desktop entry wants these characters escaped twice over.
program=$(printf '%s' "$here/eegreview" | sed 's/[\\"`$]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
{
    grep -v '^Exec=' "$here/eegreview.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} > "$data/applications/eegreview.desktop"
echo "Added $data/applications/eegreview.desktop. Run this again if you move the folder."
