// The cache has a folder for each content, named by its fingerprint, and holding one file under its usual name. A file
// appears by renaming, so runs that share a home directory cannot see half of one. What has not been used for 30 days
// is removed.
#include "install.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <vector>

#include "config/host_facts.hpp"
#include "program.hpp"

namespace tram::detail {

namespace {

std::string file_name(const std::string& path) { return std::filesystem::path(path).filename().string(); }

bool is_loader(const std::string& path) {
  return file_name(path).starts_with("ld-") || file_name(path).starts_with("ld64.");
}

/// The parts of the C library work only with one another and with their own loader.
bool belongs_to_c_library(const std::string& path) {
  const std::string stem = file_name(path).substr(0, file_name(path).find('.'));
  return is_loader(path) || stem == "libc" || stem == "libm" || stem == "libpthread" || stem == "libdl" ||
         stem == "librt";
}

class Installer {
 public:
  explicit Installer(RemoteShell& shell) : shell_(shell) {
    const auto opened =
        shell_.run(R"(tram_cache=${XDG_CACHE_HOME:-$HOME/.cache}/tram; (umask 077; mkdir -p "$tram_cache") && )"
                   R"(chmod 700 "$tram_cache" && [ -O "$tram_cache" ] && printf %s "$tram_cache")");
    if (!opened.succeeded) {
      throw Error(ErrorKind::launch, fmt::format("it has no private cache for the program ({}): set the host's "
                                                 "'program', or XDG_CACHE_HOME in its environment",
                                                 one_line(opened.text)));
    }
    cache_ = runs_programs() ? opened.text : find_other_cache(opened.text);
  }

  std::string install(const NodeProgram& original) {
    const std::string program = shell_quote(store(original.path(), original.name()));
    std::vector<std::string> libraries = original.libraries();
    const bool native = add_missing(program, libraries);
    std::string command = search_path() + program;
    if (!native) {
      // The host's C library is too old, or of another kind: bring everything, the loader included.
      std::string loader;
      for (const std::string& library : libraries) {
        const std::string copy = add_library(library);
        if (is_loader(library)) loader = shell_quote(copy);
      }
      command = fmt::format("{} --library-path {} {}", loader, shell_quote(folders_), program);
    }
    shell_.run(R"(find "$tram_cache" -mindepth 1 -maxdepth 1 -name '????????????????' -mtime +30 -exec rm -rf {} +)");
    return command;
  }

 private:
  /// A file system that is mounted noexec does not.
  bool runs_programs() {
    return shell_
        .run(R"(tram_trial="$tram_cache/trial-$$"; echo '#!/bin/sh' >"$tram_trial"; )"
             R"(if chmod 700 "$tram_trial"; then "$tram_trial"; tram_ran=$?; else tram_ran=0; fi; )"
             R"(rm -f "$tram_trial"; [ $tram_ran != 126 ])")
        .succeeded;
  }

  std::string find_other_cache(const std::string& usual) {
    for (const char* parent : {"/var/tmp", "${TMPDIR:-/tmp}", "/tmp"}) {
      const auto opened = shell_.run(fmt::format(
          R"sh(tram_cache="{}/tram-cache-$(id -u)"; (umask 077; mkdir -p "$tram_cache") && [ ! -h "$tram_cache" ] && )sh"
          R"sh([ -O "$tram_cache" ] && chmod 700 "$tram_cache" && printf %s "$tram_cache")sh",
          parent));
      if (opened.succeeded && runs_programs()) return opened.text;
    }
    throw Error(ErrorKind::launch,
                fmt::format("no program can run from {}, /var/tmp or /tmp, which are mounted noexec or are not "
                            "private: set the host's 'program', or XDG_CACHE_HOME in its environment",
                            usual));
  }

  /// Returns the copy's path.
  std::string store(const std::string& path, const std::string& name) {
    const MappedFile file(path);
    const std::string folder = cache_ + "/" + fingerprint(file.bytes());
    std::string copy = folder + "/" + name;
    const std::string to = shell_quote(copy);
    const std::size_t size = file.bytes().size();
    const auto is_whole = [size](const std::string& word) { return fmt::format("[ $(wc -c <{}) = {} ]", word, size); };
    if (shell_.run(fmt::format("{} && touch {}", is_whole(to), shell_quote(folder))).succeeded) return copy;

    // If the file cannot be written, `cat` takes the rest of it, which the shell would otherwise read as commands.
    const std::string part = shell_quote(folder + "/part-" + random_name());
    const auto stored =
        shell_.run(fmt::format("head -c {0} | {{ mkdir -p {1} && cat >{2}; cat >/dev/null; }}; {3} && chmod 700 {2} && "
                               "mv -f {2} {4} || {{ rm -f {2}; false; }}",
                               size, shell_quote(folder), part, is_whole(part), to),
                   file.bytes());
    if (!stored.succeeded) {
      throw Error(ErrorKind::launch, fmt::format("cannot copy {} to {}: {}", name, cache_, one_line(stored.text)));
    }
    return copy;
  }

  std::string add_library(const std::string& path) {
    std::string copy = store(path, file_name(path));
    folders_.append(folders_.empty() ? "" : ":").append(copy, 0, copy.rfind('/'));
    return copy;
  }

  [[nodiscard]] std::string search_path() const {
    if (folders_.empty()) return {};
    return fmt::format(R"(env LD_LIBRARY_PATH={}"${{LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}}" sh -c 'exec "$@"' sh )",
                       shell_quote(folders_));
  }

  /// Copies libraries, and takes them off the list, until the host's loader is content. False if it cannot be.
  bool add_missing(const std::string& program, std::vector<std::string>& libraries) {
    while (!libraries.empty()) {
      const auto listed = shell_.run(fmt::format("LC_ALL=C {}ldd {} </dev/null", search_path(), program));
      if (listed.text.find("not found") == std::string::npos) return listed.succeeded;
      const auto missing = std::partition(libraries.begin(), libraries.end(), [&](const std::string& library) {
        // A library may be absent, or older than the program needs.
        return listed.text.find(fmt::format("\t{} => not found", file_name(library))) == std::string::npos &&
               listed.text.find(fmt::format("/{}: version ", file_name(library))) == std::string::npos;
      });
      if (missing == libraries.end() || std::any_of(missing, libraries.end(), belongs_to_c_library)) return false;
      std::for_each(missing, libraries.end(), [this](const std::string& library) { add_library(library); });
      libraries.erase(missing, libraries.end());
    }
    return true;
  }

  RemoteShell& shell_;
  std::string cache_;
  std::string folders_;  ///< Those of the copied libraries, as a search path.
};

}  // namespace

std::string install_program(RemoteShell& shell, const NodeProgram& program) {
  return Installer(shell).install(program);
}

}  // namespace tram::detail
