# shellcheck shell=bash
# Bash completion for ectap. Commands, options and their values come from the program's own --help.

_ectap() {
    local current=$2 previous=$3 program=${1/#\~\//$HOME/} help commands word value='' words='' kind=''
    help=$("$program" --help 2>/dev/null)
    commands=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$help")
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]]; then
            help=$("$program" "$word" --help 2>/dev/null) commands=''
            break
        fi
    done
    # Bash splits --format=json into three words.
    [[ $current != = ]] || current=''
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    if [[ $previous =~ ^--[a-z-]+$ && $help =~ $'\n  '$previous\ ([^[:space:]]+) ]]; then
        value=${BASH_REMATCH[1]}
    fi

    case $previous:$value in
    --interface:* | --xdp:*) words=$(command ls /sys/class/net 2>/dev/null) ;;
    *:FILE) kind='file' ;;
    *:DIR) kind=directory ;;
    *:*'|'*) words=$(tr '|' '\n' <<<"$value" | grep -v '[[:upper:]]') ;;
    *:)
        if [[ $current != -* && $help =~ $'Positionals:\n  '([a-z]+\ )?FILE ]]; then
            kind='file'
        elif [[ $current != -* && $commands ]]; then
            words=$commands
        elif [[ $current == -* || $help != *Positionals:* ]]; then
            words=$(sed -n 's/^  \(-.,\)\{0,1\}\(--[a-z-]*\).*/\2/p' <<<"$help")
        fi
        ;;
    esac

    COMPREPLY=()
    case $kind in
    file) compopt -o default ;;
    directory) compopt -o dirnames ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current") ;;
    esac
}

complete -F _ectap ectap
