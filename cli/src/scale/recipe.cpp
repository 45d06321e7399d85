#include "scale/recipe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tram/netconfig/detail/machine_plan.hpp"

namespace tram::cli::scale {
namespace {

constexpr const char* machine_makers[] = {"--threads", "--nodes", "--cluster", "--hosts", "--simulate"};

int usable_cores() { return detail::plan_machine({.nodes = 1}).nodes.front().threads; }

}  // namespace

Recipe::Recipe(const Job& job) : varied_("--" + job.arguments().text("--vary", "threads")) {
  separate_flags(job.words(), nullptr);
  separate_flags(job.arguments().rest(), &command_);
  if (!command_.empty() && command_.front() == "tram") command_.erase(command_.begin());
  if (command_.empty()) command_ = {"lu", "random:{n}x{n}", "--no-check"};
  own_program_ = command_.front().find('/') != std::string::npos;
  simulated_ = flags_.contains("--simulate");
  if (simulated_ && job.arguments().has("--vary")) refuse("--vary and --simulate conflict");
  check();
}

// Moves the machine's flags that stand before any "--" into flags_.
void Recipe::separate_flags(const Words& words, Words* others) {
  auto word = words.begin();
  for (; word != words.end() && *word != "--"; ++word) {
    const std::string name = word->substr(0, word->find('='));
    const auto flag = std::ranges::find(machine_flags(), name, &MachineFlag::name);
    if (flag == machine_flags().end()) {
      if (others != nullptr) others->push_back(*word);
    } else if (name != *word) {
      flags_[name] = word->substr(name.size() + 1);
    } else {
      flags_[name] = flag->value.empty() || word + 1 == words.end() ? "" : *++word;
    }
  }
  if (others != nullptr) others->insert(others->end(), word, words.end());
}

bool Recipe::mentions(std::string_view placeholder) const {
  const auto has = [&](const std::string& word) { return word.find(placeholder) != std::string::npos; };
  return std::ranges::any_of(command_, has) || std::ranges::any_of(flags_, [&](auto& f) { return has(f.second); });
}

void Recipe::check() const {
  if (!own_program_ && !find_command(command_.front()).launches) refuse(command_.front() + " runs no network to time");
  if (!mentions("{n}")) refuse("the command needs {n} where the size goes, as in 'tram scale -- linpack -n {n}'");
  if (sets_processors() || simulated_) return;
  for (const std::string& fixed : {varied_, std::string("--cluster"), std::string("--hosts")}) {
    if (!flags_.contains(fixed)) continue;
    refuse(fixed + " fixes the machine, which scale must vary: give --processors, or put {p} in its value after --");
  }
  const std::string other = varied_ == "--nodes" ? "--threads" : "--nodes";
  if (flags_.contains(other) && flags_.at(other) != "1")
    refuse(other + " must be 1, since speedups need one processor");
}

bool Recipe::sets_processors() const {
  return std::ranges::any_of(machine_makers, [&](const char* name) {
    return flags_.contains(name) && flags_.at(name).find("{p}") != std::string::npos;
  });
}

Words Recipe::words(Index size, int processors) const {
  std::map<std::string, std::string> flags = flags_;
  if (simulated_ && !sets_processors()) {
    flags["--simulate"] += ",processors={p}";
  } else if (!sets_processors()) {
    flags[varied_] = "{p}";
  }
  if (!simulated_ && !flags.contains("--cluster")) flags.try_emplace("--threads", "1");
  Words added;
  for (const auto& [name, value] : flags) {
    added.push_back(name);
    if (!value.empty()) added.push_back(value);
  }
  if (!own_program_) added.emplace_back("--json");

  Words words = command_;
  words.insert(std::ranges::find(words, "--"), added.begin(), added.end());
  words = substitute(std::move(words), size, processors);
  if (!own_program_) words.insert(words.begin(), std::filesystem::read_symlink("/proc/self/exe"));
  return words;
}

std::vector<int> Recipe::default_processors() const {
  if (simulated_) return {4, 16, 64};
  const int cores = std::max(usable_cores(), 2);
  std::vector<int> counts{cores};
  for (int count = 2; count < cores; count *= 2) counts.push_back(count);
  return counts;
}

std::string Recipe::subject() const { return (own_program_ ? "" : "tram ") + join(command_, " "); }

std::string Recipe::machine() const {
  Words flags;
  for (const auto& [name, value] : flags_) flags.push_back(value.empty() ? name : join({name, value}, " "));
  const std::string kind = simulated_          ? "simulated processors"
                           : sets_processors() ? "real processors"
                                               : varied_.substr(2) + " of this host";
  return flags.empty() ? kind : fmt::format("{} ({})", kind, join(flags, " "));
}

std::optional<std::string> Recipe::doubt(int processors) const {
  if (simulated_ || flags_.contains("--cluster") || flags_.contains("--hosts") || processors <= usable_cores())
    return {};
  return fmt::format("{} processors share {} here, which limits the speedup; --simulate has no such limit", processors,
                     count_of(usable_cores(), "core"));
}

}  // namespace tram::cli::scale
