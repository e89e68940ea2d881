// Finds prices and a fractional plan by restarted, reflected Halpern PDHG (Lu and Yang, 2024).
#pragma once

#include "program/bound.hpp"
#include "program/problem.hpp"
#include "runtime/control.hpp"

namespace edgehedge::program {

struct Settings {
  int check_steps;   // between two bounds
  double reach;      // a column sleeps if it is unused, and a unit of it loses more than this
  double smoothing;  // how much of the primal weight's new estimate is taken at a restart
};

class Relaxation {
 public:
  Relaxation(Problem problem, Settings settings, double primal_weight);

  void set_goal(std::span<const double> probabilities);
  void set_ranges(std::span<const double> least, std::span<const double> most);
  void load(const Point& point, double weight) {
    found_ = point, primal_weight = weight, is_stale_ = true;
  }

  // Takes up to `steps` steps. Stops once the bound is at most `cutoff`; or once the plan's
  // estimate is within `share` of the way from the bound to the cutoff. Returns the work done.
  double run(int steps, double cutoff, double share, Control& control);

  const Problem& problem() const { return p_; }
  Point& point() { return found_; }
  const Bound& best() const { return best_; }  // since the ranges were set
  double estimate() const { return estimate_; }
  double primal_weight;

 private:
  struct Distance {
    double primal = 0, dual = 0;  // squared, in the norms that the step sizes give
  };

  void fit_point();
  void reweigh();
  void restart();
  void choose_columns();
  void copy_awake(const Point& from, Point& to) const;
  bool is_time_to_restart(double residual);
  bool sleepers_matter() const;
  Distance distance(const Point& from) const;

  // One step from `current_`. If `kRecords`, its result before reflection is left in `found_`.
  template <bool kRecords>
  void step();
  template <bool kRecords>
  void step_commitments(double pull);
  template <bool kRecords, bool kIsPair>
  double step_kept(int edge, double gain, double pull);  // gives the edge's next commitment
  template <bool kRecords, bool kIsPair>
  void step_added(int edge, double pull);
  template <bool kRecords>
  void step_prices(double pull);
  void take_steps(int count);

  Problem p_;
  Settings settings_;
  double first_weight_;
  Point found_, current_, anchor_, before_;
  Bound best_, last_;
  double estimate_ = -kInfinity;

  // The columns that are awake. All others are at 0.
  std::vector<int> commitments_, additions_;
  std::vector<char> is_committing_, is_adding_;
  // A step size is the primal weight's inverse, or the weight itself, over such a mass.
  std::vector<double> first_mass_, held_mass_, added_mass_, first_row_mass_, row_mass_;
  std::vector<double> first_sums_, shared_sums_, mean_prices_;
  Lanes sums_, scratch_;
  double work_per_step_ = 0;

  bool has_begun_ = false;
  bool is_stale_ = true;  // the ranges or the goal have changed since the last restart
  long steps_ = 0, epoch_steps_ = 0;
  double first_residual_ = kInfinity, last_residual_ = kInfinity;
};

}  // namespace edgehedge::program
