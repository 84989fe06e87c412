# Completes sinew's subcommands and flags from its --help, and channels and components from the
# daemon, if one runs.

_sinew_names() {
  "$1" daemon status >/dev/null 2>&1 && "$1" "$2" 2>/dev/null | awk 'NR > 1 { print $1 }'
}

_sinew() {
  local program=${COMP_WORDS[0]} typed=${COMP_WORDS[COMP_CWORD]} path=() help word choices
  help=$("$program" --help 2>/dev/null)
  local subcommands='/^Subcommands:/,$ s/^  \([a-z][a-z0-9-]*\) .*/\1/p'
  # Only known subcommands are passed on, so nothing that was typed is ever run.
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    sed -n "$subcommands" <<<"$help" | grep -qxF -- "$word" || break
    path+=("$word")
    help=$("$program" "${path[@]}" --help 2>/dev/null)
  done
  if [[ $typed == -* ]]; then
    choices=$(grep -oE '^(  (-[a-z],)?)?--[a-z][a-z0-9_-]*' <<<"$help" | grep -oE -- '--.*')
  else
    case ${path[*]} in
      echo | hz | info | pub) choices=$(_sinew_names "$program" ls) ;;
      logs | param | restart) choices=$(_sinew_names "$program" ps) ;;
      *) choices=$(sed -n "$subcommands" <<<"$help") ;;
    esac
  fi
  COMPREPLY=()
  while read -r word; do
    [[ -n $word && $word == "$typed"* ]] && COMPREPLY+=("$word")
  done <<<"$choices"
  return 0
}

complete -o default -F _sinew sinew
