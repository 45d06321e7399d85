#include "program.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <filesystem>
#include <functional>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

namespace {

constexpr const char* running_image = "/proc/self/exe";

}  // namespace

std::string own_program() {
  // A program that was started by naming the loader has the loader as its image.
  if (getauxval(AT_BASE) == 0 && !own_libraries().empty()) return program_invocation_name;
  std::error_code error;
  const std::filesystem::path path = std::filesystem::read_symlink(running_image, error);
  return std::filesystem::equivalent(path, running_image, error) ? path.string() : running_image;
}

std::string own_program_name() {
  const std::string path = own_program();
  return path == running_image ? "program" : std::filesystem::path(path).filename().string();
}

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

}  // namespace tram::detail
