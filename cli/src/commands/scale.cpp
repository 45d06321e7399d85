#include <fmt/format.h>

#include <algorithm>
#include <climits>

#include "job.hpp"
#include "scale/page.hpp"
#include "scale/recipe.hpp"
#include "scale/tables.hpp"
#include "tram/netconfig/detail/output_file.hpp"

namespace tram::cli {
namespace {

constexpr std::size_t longest_list = 64;

template <class T>
std::vector<T> numbers(const Arguments& arguments, const std::string& option, std::vector<T> otherwise = {}) {
  if (!arguments.has(option)) return otherwise;
  std::vector<T> values;
  for (const std::string& word : arguments.list(option)) {
    const auto value = parse_integer(word, 1, INT_MAX);
    if (!value) refuse(fmt::format("{} needs whole numbers from 1 to {}, not {}", option, INT_MAX, quote(word)));
    values.push_back(static_cast<T>(*value));
  }
  if (values.size() > longest_list) refuse(fmt::format("{} takes at most {} numbers", option, longest_list));
  return values;
}

scale::Plan read_plan(const Arguments& arguments, const scale::Recipe& recipe) {
  const std::string growth = arguments.text("--growth", "memory");
  scale::Plan plan{
      .sizes = numbers<Index>(arguments, "--sizes", {500, 1000, 2000}),
      .processors = numbers<int>(arguments, "--processors", recipe.default_processors()),
      .growth = growth == "memory" ? 1.0 / 2
                : growth == "work" ? 1.0 / 3
                                   : 1.0,
      .grow_from = arguments.integer("--grow-from", 1, INT_MAX).value_or(0),
      .predicted_sizes = numbers<Index>(arguments, "--predict-sizes"),
      .predicted_processors = numbers<int>(arguments, "--predict-processors"),
  };
  if (std::ranges::max(plan.processors) == 1) refuse("--processors needs a count above 1");
  return plan;
}

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

Json::List fields(const std::vector<scale::Point>& points, bool measured) {
  Json::List list;
  for (const scale::Point& p : points) {
    Json::Object point{{"n", p.size},
                       {"processors", p.processors},
                       {"seconds", p.seconds},
                       {"speedup", p.speedup},
                       {"efficiency", p.efficiency()}};
    if (measured) {
      point.emplace_back("serial_fraction", or_null(p.serial_fraction));
      point.emplace_back("model_seconds", or_null(p.model_seconds));
    }
    list.emplace_back(std::move(point));
  }
  return list;
}

void record(Summary& summary, const scale::Study& study) {
  Json::List fixed;
  for (const scale::FixedProblem& problem : study.fixed) {
    fixed.emplace_back(Json::Object{{"n", problem.size},
                                    {"serial_fraction", or_null(problem.serial_fraction)},
                                    {"runs", fields(problem.points, true)}});
  }
  summary.set("subject", study.command);
  summary.set("machine", study.machine);
  summary.set("fixed", fixed);
  summary.set("growing", Json::Object{{"exponent", study.plan.growth}, {"runs", fields(study.growing, true)}});
  summary.set("model", !study.model ? Json()
                                    : Json::Object{{"alpha", study.model->alpha},
                                                   {"beta", study.model->beta},
                                                   {"gamma", study.model->gamma},
                                                   {"worst_error", study.worst_error}});
  summary.set("predictions", fields(study.predictions, false));
  summary.line("command", study.command);
  summary.line("machine", study.machine);
  summary.paragraph(as_text(study));
  for (const std::string& warning : study.warnings) summary.warn(warning);
}

void run(Job& job) {
  const Arguments& arguments = job.arguments();
  const scale::Recipe recipe(job);
  const scale::Plan plan = read_plan(arguments, recipe);
  const auto repeats = arguments.integer("--repeat", 1, 1000).value_or(recipe.is_simulated() ? 1 : 3);
  std::optional<detail::OutputFile> page;
  if (arguments.text("-o") == "-") refuse("the page needs a file, not standard output");
  if (arguments.has("-o")) page.emplace(arguments.text("-o"));

  scale::Study study = run_study(plan, job.progress(), [&](Index size, int processors) {
    const scale::Words words = recipe.words(size, processors);
    double best = scale::time_program(words);
    for (int k = 1; k < repeats; ++k) best = std::min(best, scale::time_program(words));
    return best;
  });
  study.command = detail::printable(recipe.subject());
  study.machine = detail::printable(recipe.machine());
  if (const auto doubt = recipe.doubt(study.plan.processors.back())) study.warnings.push_back(*doubt);
  record(job.summary(), study);
  if (!page) return;
  page->write(as_page(study));
  page->stage();
  page->publish();
  job.summary().line("wrote", page->name());
}

const Registration registration({
    .name = "scale",
    .section = Section::measurement,
    .summary = "Measure how a command scales, and predict it on more processors",
    .description = "Runs the command after -- for each size and number of processors, real or simulated; the default "
                   "is 'lu random:{n}x{n} --no-check'. In it, {n} is the size, {p} the number of processors and "
                   "{r}x{c} their squarest grid. A first word with a slash is a program of your own. The result is "
                   "speedup and efficiency for fixed problems and a growing one, Amdahl's serial fraction, and the "
                   "fit of Brent's model (5.5) with its predictions.",
    .examples = {"tram scale --sizes 1000,2000,3000 --processors 1,2 -o lu.html",
                 "tram scale --simulate topology=torus --processors 4,16,64 -- qr random:{n}x{n} --block 16",
                 "tram scale --vary nodes --sizes 400,800 -- ./my_program {n}"},
    .options = {{"--sizes", "LIST", "The values of {n} (default: 500,1000,2000)"},
                {"--processors", "LIST", "The numbers of processors (default: up to the cores; simulated, 4,16,64)"},
                {"--vary", "WHAT", "What real processors are (default: threads)", {"threads", "nodes"}},
                {"--repeat", "N", "Take the best of this many runs (default: 3; simulated, 1)"},
                {"--growth",
                 "G",
                 "What the growing problem keeps for each processor (default: memory)",
                 {"memory", "work", "rows"}},
                {"--grow-from", "N", "Its size on one processor (default: such that it ends at the largest size)"},
                {"--predict-sizes", "LIST", "The sizes to predict (default: 1, 4 and 16 times the largest)"},
                {"--predict-processors", "LIST", "The numbers of processors to predict (default: 16,64,256,1024)"},
                {"-o", "FILE", "Write an HTML page with plots to this file", {}, "--output"}},
    .launches = false,
    .passes_on = true,
    .run = run,
});

}  // namespace
}  // namespace tram::cli
