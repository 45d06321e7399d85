# Shows the stacks of a node's processes, on x86-64. See docs/debugging.md.
# It puts each process's saved registers in place of the selected thread's for a moment, in Boost.Context's layout.

define tram-stacks
  select-frame 0
  set $tram_rip = $rip
  set $tram_rsp = $rsp
  set $tram_rbp = $rbp
  set $tram_rbx = $rbx
  set $tram_call = $orig_rax
  set $tram_entry = *(long **)&tram_debugger_entries
  while $tram_entry
    set $tram_at = ((long ***)$tram_entry[2])[0]
    while $tram_at != ((long ***)$tram_entry[2])[1]
      if *$tram_at && *$tram_at != *(long **)$tram_entry[3]
        if ((int *)*$tram_at)[4] == -1
          printf "\nA blocked process on worker %ld:\n", $tram_entry[1]
        else
          printf "\nA ready process on worker %ld:\n", $tram_entry[1]
        end
        set $tram_context = (long *)**$tram_at
        set $rsp = $tram_context + 8
        set $rip = $tram_context[7] - 1
        set $rbp = $tram_context[6]
        set $rbx = $tram_context[5]
        backtrace 40
      end
      set $tram_at = $tram_at + 1
    end
    set $tram_entry = (long *)$tram_entry[0]
  end
  set $rsp = $tram_rsp
  set $rip = $tram_rip
  set $rbp = $tram_rbp
  set $rbx = $tram_rbx
  set $orig_rax = $tram_call
end

document tram-stacks
Prints the stack of every process of this node that is not running. `thread apply all bt` has those that are.
end
