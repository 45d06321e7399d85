// Rows through the set take a hundred times as long as those beside it, so only a farm shares them out well.
#include "demos/mandelbrot.hpp"

#include <fmt/format.h>
#include <png.h>

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "demos/demo.hpp"
#include "job.hpp"
#include "tram/netconfig/detail/output_file.hpp"
#include "tram/netconfig/farm.hpp"

namespace tram::cli::demos {
namespace {

using Colour = std::array<unsigned char, 3>;

constexpr int default_width = 1200;
constexpr int largest_width = 16384;
constexpr int most_steps = 4000;

struct Row {
  std::vector<Colour> pixels;
  int worker = 0;
};

/// A smooth cycle of colours, once round for each unit.
Colour colour_at(double turns, std::array<double, 3> phases) {
  Colour colour;
  for (int k = 0; k < 3; ++k)
    colour[k] = static_cast<unsigned char>(127.5 + 127 * std::cos(2 * std::numbers::pi * (turns + phases[k])));
  return colour;
}

/// Black if z ← z² + c stays bounded, and otherwise a colour for the step at which it leaves.
Colour colour_of_point(double c_real, double c_imaginary) {
  constexpr double far = 1e4;  // Of |z|². Going well past 4 makes the fraction of a step accurate.
  double x = 0;
  double y = 0;
  for (int step = 0; step < most_steps; ++step) {
    const double next_x = x * x - y * y + c_real;
    y = 2 * x * y + c_imaginary;
    x = next_x;
    if (const double size = x * x + y * y; size > far)
      return colour_at(0.1 * std::sqrt(step + 4 - std::log2(std::log(size))), {0.33, 0.4, 0.5});
  }
  return {};
}

Row draw_row(int row, int width, int height) {
  const double pixel = 3.0 / width;
  Row result{{}, this_worker()};
  // The middle is on the real axis, so that the rows above it mirror those below exactly.
  const double imaginary = (height - 1 - 2 * row) * pixel / 2;
  for (int column = 0; column < width; ++column)
    result.pixels.push_back(colour_of_point(column * pixel - 2.2, imaginary));
  charge(8.0 * most_steps * static_cast<double>(std::ranges::count(result.pixels, Colour{})) + 100.0 * width);
  return result;
}

/// The rows, each after a margin in its worker's colour.
std::string to_png(const std::vector<Row>& rows, int workers) {
  const std::size_t margin = std::max<std::size_t>(rows[0].pixels.size() / 25, 4);
  std::vector<Colour> pixels;
  for (const Row& row : rows) {
    pixels.insert(pixels.end(), margin, colour_at(static_cast<double>(row.worker) / workers, {0, 2.0 / 3, 1.0 / 3}));
    pixels.insert(pixels.end(), row.pixels.begin(), row.pixels.end());
  }
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(pixels.size() / rows.size()),
                  .height = static_cast<png_uint_32>(rows.size()),
                  .format = PNG_FORMAT_RGB};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), 0, nullptr) == 0)
    refuse(std::string("cannot make the picture: ") + static_cast<const char*>(image.message));
  bytes.resize(size);
  return bytes;
}

void report_shares(Job& job, const std::vector<Row>& rows) {
  const Machine& machine = job.machine();
  std::map<std::string, std::size_t> counts;
  for (const NodeInfo& node : machine.nodes()) {
    if (!node.drives_only) counts[node.host];
  }
  for (const Row& row : rows) ++counts[machine.nodes()[machine.node_of(row.worker)].host];
  Json::List shares;
  for (const auto& [host, count] : counts) {
    const double share = static_cast<double>(count) / static_cast<double>(rows.size());
    shares.emplace_back(Json::Object{{"host", host}, {"rows", count}, {"share", share}});
    job.summary().line("share", fmt::format("{} drew {} ({:.0f}%)", host, count_of(count, "row"), 100 * share));
  }
  job.summary().set("shares", shares);
}

}  // namespace

void mandelbrot(Job& job) {
  const Arguments& arguments = job.arguments();
  const auto width = static_cast<int>(arguments.integer("--width", 8, largest_width).value_or(default_width));
  const int height = width * 4 / 5;
  if (arguments.text("-o") == "-") refuse("the picture needs a file, not standard output");
  std::optional<detail::OutputFile> file;
  if (arguments.has("-o")) file.emplace(arguments.text("-o"));

  std::vector<int> numbers(height);
  std::iota(numbers.begin(), numbers.end(), 0);
  const Time start = now();
  const std::vector<Row> rows = farm<draw_row>(job.machine(), numbers, width, height);
  const double seconds = seconds_since(start);
  for (int row = 0; row < height; ++row)
    require(rows[row].pixels == rows[height - 1 - row].pixels, "a row differs from its mirror image");

  Summary& summary = job.summary();
  summary.set("demo", "mandelbrot");
  summary.set("seconds", seconds);
  summary.line("demo", fmt::format("mandelbrot, {} x {}", width, height));
  summary.line("checked", "each row is the same as its mirror image");
  summary.line("time", format_seconds(seconds));
  report_shares(job, rows);
  if (!file) return;
  file->write(to_png(rows, job.machine().workers()));
  file->stage();
  file->publish();
  summary.line("wrote", file->name());
}

}  // namespace tram::cli::demos
