# Completion for rainfade and its three programs. The words come from the programs themselves.
# shellcheck shell=bash

_rainfade() {
  local program=$1 word=$2 before=$3 words
  local lab=${program%rainfade*}rainfade command=("$program")
  [[ $program != "$lab" ]] || command+=("${COMP_WORDS[1]}")

  if [[ $program == "$lab" && $COMP_CWORD == 1 ]]; then
    words=$("$lab" --help | awk '/^  [a-z]/ && $1 != "rainfade" { print $1 }')
  elif [[ $before == --scheme || $before == --link || $before == --system ]]; then
    words=$("$lab" "${before#--}s" | awk '$1 !~ /[A-Z]/ { print $1 }')
  elif [[ $word == -* ]]; then
    words=$("${command[@]}" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]+')
  elif [[ $word == [a-z]* && $before != -* && $before != = ]]; then
    words=$("$lab" settings | awk '$1 ~ /^[a-z][a-z0-9_.]*$/ { print $1 "=" }')
    # A further path has the keys of channel.
    [[ $word != path[2-4]* ]] || words=${words//channel./${word:0:5}.}
  fi
  mapfile -t COMPREPLY < <(compgen -W "${words:-}" -- "$word")
  [[ ${COMPREPLY[0]:-} != *= ]] || compopt -o nospace 2>/dev/null || true
}

complete -o default -F _rainfade rainfade rainfade-sender rainfade-channel rainfade-receiver
