// Puts traces and graphs on disk.
#pragma once

#include <string>
#include <string_view>

namespace tram::detail {

/// Throws Error (input) if write_whole would be refused.
void require_writable(const std::string& path);
/// Whether two paths lead to one file, which need not exist.
bool is_same_file(const std::string& a, const std::string& b);
/// The file appears whole or not at all, with the permissions of any that it replaces.
void write_whole(const std::string& path, std::string_view contents);
/// Lays out a graph with Graphviz's `dot`. Throws Error (input) if that is not installed.
std::string render_svg(std::string_view dot);

}  // namespace tram::detail
