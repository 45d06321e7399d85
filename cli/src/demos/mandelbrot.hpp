// A farm that draws the Mandelbrot set, a row a task.
#pragma once

namespace tram::cli {

class Job;

namespace demos {
/// Writes the picture to -o, and each host's share to the summary.
void mandelbrot(Job& job);
}  // namespace demos

}  // namespace tram::cli
