// Reading and writing a user's file, with errors that name it.
#pragma once

#include <string>
#include <string_view>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

/// Throws the input error "name: what".
[[noreturn]] void fail_in_file(const std::string& name, std::string_view what);
/// Adds the reason that errno gives.
[[noreturn]] void fail_system(const std::string& name, const char* what);

/// Reads at least one byte, or none at the end of the file.
std::size_t read_some(const Descriptor& file, char* to, std::size_t size, const std::string& name);
void write_all(const Descriptor& file, std::string_view bytes, const std::string& name);

/// Whether the calling thread drives a machine with restarts, and so may have to read a pipe again.
bool& may_reread();

/// The bytes that this OS process can still take, for a file that has to be held whole.
double free_memory();

}  // namespace tram::detail
