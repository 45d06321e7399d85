// Draws a graph.
#pragma once

#include <string>
#include <string_view>

namespace tram::detail {

/// Lays out a graph with Graphviz's `dot`. Throws Error (input) if that is not installed.
std::string render_svg(std::string_view dot);

}  // namespace tram::detail
