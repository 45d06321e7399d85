// The program that the package starts on other nodes, so that they need no Python.
#include <cstdio>

#include "keywords.hpp"
#include "tram/netconfig/run.hpp"

int main(int argc, char** argv) {
  tram::detail::set_option_speller(tram::python::spell_keyword);
  tram::serve_if_node(argc, argv);
  std::fputs("This is the node program of Tram's Python package, which starts it when a tram.Machine needs it.\n",
             stderr);
  return 2;
}
