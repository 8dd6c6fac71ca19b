using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// The profile-likelihood interval of one standard deviation, which is the length of a linear map B of the variance
/// parameters. It reaches 0 if the deviance there is within the 95% point of χ² of the least.
/// </summary>
internal sealed class DeviationProfile
{
    // The upper 2.5% point of the normal distribution, which the root of the deviance's rise is compared with.
    private const double Critical = 1.959963984540054;

    // The root is so nearly linear that one more secant step from this close needs no check.
    private const double Close = 0.03;
    private const int MostSteps = 30;
    private const double MostGrowth = 3;
    private const double NuisanceTolerance = 2e-3;
    private const double Negligible = 1e-12;

    // Refitting the other parameters takes some hundred evaluations, which at this many values is a tenth of a second.
    private const double MostRefittedValues = 1 << 18;

    private readonly UnshrunkFit _fit;
    private readonly bool _refits;
    private readonly Matrix<double> _map;
    private readonly double _error;

    // The move of all parameters that changes Bψ by a given vector at the least cost in deviance, to second order.
    private readonly Matrix<double> _move;

    // The optimum, moved so that |Bψ| is 1.
    private readonly Vector<double> _start;

    private DeviationProfile(UnshrunkFit fit, Matrix<double> unitMap, bool refits)
    {
        (_fit, _map, _refits) = (fit, unitMap, refits);
        Matrix<double> cross = fit.ParameterCovariance.TransposeAndMultiply(_map), covariance = _map * cross;
        double least = Negligible * covariance.Trace();
        _move = cross * SmallMatrix.MapEigenvalues(covariance, value => value > least ? 1 / value : 0);
        Vector<double> image = _map * fit.Optimum;
        Vector<double> direction =
            (image.L2Norm() > Negligible ? image : covariance.Column(covariance.Diagonal().MaximumIndex()))
                .Normalize(2);
        _error = Math.Min(1, Math.Sqrt(direction * covariance * direction));
        _start = fit.Optimum + (_move * (direction - image));
    }

    /// <summary>Each term's effects, around the slope variables' own zero, and then σ unless it is known.</summary>
    public static DeviationInterval[] All(InferenceSetup setup, UnshrunkFit fit)
    {
        RandomDesign design = setup.Model.Design;
        int count = fit.Optimum.Count;
        bool refits = count > 1 && setup.Likelihood.Resolution == 0
            && setup.ValuesPerColumn * fit.Coefficients.Length * count * count <= MostRefittedValues;
        Vector<double>[] units = [.. SmallMatrix.Identity(count).EnumerateRows()];
        List<Matrix<double>> maps =
        [
            .. from term in design.Terms.Zip(design.Blocks)
               from effect in OwnEffects(term.First.Basis)
               select Matrix<double>.Build.DenseOfColumnVectors(
                   units.Select(unit => effect * term.Second.Of(fit.RootAt(unit)))),
        ];
        if (fit.ResidualAt(fit.Optimum) is not null)
        {
            maps.Add(Matrix<double>.Build.Dense(1, count, (_, parameter) => fit.ResidualAt(units[parameter])!.Value));
        }

        return [.. maps.Select(map => Of(fit, map, refits))];
    }

    // Each of the model's effects as a combination of the working ones.
    private static Vector<double>[] OwnEffects(RandomBasis basis)
    {
        Vector<double>[] effects = [.. basis.FromModel.EnumerateColumns()];
        if (basis.HasIntercept)
        {
            for (int slope = 0; slope < basis.SlopeCenters.Length; slope++)
            {
                effects[0] -= basis.SlopeCenters[slope] * effects[slope + 1];
            }
        }

        return effects;
    }

    private static DeviationInterval Of(UnshrunkFit fit, Matrix<double> map, bool refits)
    {
        double unit = map.L2Norm();
        if (unit == 0)
        {
            return default;
        }

        var profile = new DeviationProfile(fit, map / unit, refits);
        double estimate = (map * fit.Optimum).L2Norm();
        return new DeviationInterval(
            estimate, unit * profile.End(estimate / unit, -1), unit * profile.End(estimate / unit, 1));
    }

    // Secant steps on the root of the deviance's rise, kept inside what is known to bracket the end.
    private double End(double estimate, int side)
    {
        double farthest = side < 0 ? estimate : double.PositiveInfinity;
        (double inside, double outside) = (0, double.PositiveInfinity);
        (double Distance, double Root) last = (0, 0);
        double distance = Math.Min(Critical * _error, farthest);
        Vector<double> point = _start;
        for (int step = 0; step < MostSteps; step++)
        {
            (double deviance, Vector<double> reached) = Least(point, estimate + (side * distance));
            double root = double.IsNaN(deviance)
                ? double.PositiveInfinity
                : Math.Sqrt(Math.Max(deviance - _fit.LeastDeviance, 0));
            if (root < Critical && distance == farthest)
            {
                return 0;
            }

            if (root < Critical)
            {
                inside = distance;
                point = reached;
            }
            else
            {
                outside = distance;
            }

            double secant = distance + ((Critical - root) * (distance - last.Distance) / (root - last.Root));
            double longest = MostGrowth * distance;
            bool isUsable = secant >= inside && secant <= Math.Min(outside, longest) && double.IsFinite(last.Root);
            double next = isUsable ? secant : Math.Min((inside + outside) / 2, longest);
            if (isUsable && Math.Abs(root - Critical) < Close)
            {
                return Math.Max(0, estimate + (side * next));
            }

            last = (distance, root);
            distance = Math.Min(next, farthest);
        }

        return Math.Max(0, estimate + (side * outside));
    }

    /// <summary>
    /// The least deviance at which |Bψ| is a given length, and where it is before being moved to that length.
    /// </summary>
    private (double Deviance, Vector<double> Point) Least(Vector<double> point, double length)
    {
        point = _refits ? NewtonMinimizer.Minimize(Constrained, point, NuisanceTolerance) : point;
        return (_fit.Deviance(AtLength(point)), point);

        Vector<double> AtLength(Vector<double> free)
        {
            Vector<double> image = _map * free;
            return free + (_move * image * ((length / image.L2Norm()) - 1));
        }

        // Nothing else depends on the free point's own |Bψ|, so a penalty holds that at 1.
        (double, Vector<double>) Constrained(Vector<double> free)
        {
            Vector<double> moved = AtLength(free), image = _map * free;
            double deviance = _fit.Deviance(moved);
            double norm = image.L2Norm();
            double excess = (norm - 1) / _error;
            if (!double.IsFinite(deviance))
            {
                return (double.PositiveInfinity, 0 * free);
            }

            Vector<double> gradient = _fit.Gradient(moved);
            Vector<double> direction = image / norm;
            Vector<double> along = gradient * _move;
            Vector<double> byImage = (length / norm * (along - (along * direction * direction))) - along;
            return (deviance + (excess * excess), gradient + ((byImage + (2 * excess / _error * direction)) * _map));
        }
    }
}
