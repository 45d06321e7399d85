#include "program.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <link.h>
#include <poll.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <filesystem>
#include <functional>
#include <sstream>

#include "child.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

namespace {

constexpr const char* running_image = "/proc/self/exe";

std::vector<std::string> own_libraries() {
  std::vector<std::string> paths;
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* list) {
        const std::string_view name = object->dlpi_name;
        if (name.find('/') != std::string_view::npos) static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return 0;
      },
      &paths);
  return paths;
}

/// A path from which this process or a child can read or run this program, even if its file has since been replaced.
std::string own_program() {
  // A program that was started by naming the loader has the loader as its image.
  if (getauxval(AT_BASE) == 0 && !own_libraries().empty()) return program_invocation_name;
  std::error_code error;
  const std::filesystem::path path = std::filesystem::read_symlink(running_image, error);
  return std::filesystem::equivalent(path, running_image, error) ? path.string() : running_image;
}

}  // namespace

MappedFile::MappedFile(const std::string& path) {
  const std::string complaint = "cannot read " + path;
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC), complaint.c_str());
  const auto size = static_cast<std::size_t>(lseek(file.get(), 0, SEEK_END));
  const void* data = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
  if (data == MAP_FAILED) throw_system_error(complaint);
  bytes_ = {static_cast<const char*>(data), size};
}

MappedFile::~MappedFile() { munmap(const_cast<char*>(bytes_.data()), bytes_.size()); }

std::string fingerprint(std::string_view bytes) { return fmt::format("{:016x}", std::hash<std::string_view>()(bytes)); }

const std::string& own_build() {
  static const std::string build = fingerprint(MappedFile(own_program()).bytes());
  return build;
}

NodeProgram::NodeProgram(const std::string& path)
    : is_own_(path.empty()), path_(is_own_ ? own_program() : std::filesystem::absolute(path).string()) {
  if (!is_own_ && access(path_.c_str(), R_OK | X_OK) != 0) throw_system_error("cannot run the node program " + path);
}

std::string NodeProgram::name() const {
  return path_ == running_image ? "program" : std::filesystem::path(path_).filename().string();
}

std::string NodeProgram::build() const { return is_own_ ? own_build() : fingerprint(MappedFile(path_).bytes()); }

// With that variable the loader lists them, each as "NAME => PATH (ADDRESS)", but itself as "PATH (ADDRESS)".
std::vector<std::string> NodeProgram::libraries() const {
  if (is_own_) return own_libraries();
  Child loader({.words = {path_}, .environment = {{"LD_TRACE_LOADED_OBJECTS", "1"}}});
  std::string listed;
  for (pollfd wait{loader.output().get(), POLLIN, 0}; loader.output().is_open() && poll(&wait, 1, 10'000) != 0;)
    read_available(loader.output(), listed);
  std::vector<std::string> paths;
  std::istringstream lines(listed);
  for (std::string line; std::getline(lines, line);) {
    if (const std::size_t start = line.find('/'); start != std::string::npos)
      paths.push_back(line.substr(start, line.rfind(" (") - start));
  }
  return paths;
}

}  // namespace tram::detail
