namespace GrbLmm.Algorithms.Model;

/// <summary>The fixed effects at every iteration, kept as the changes that each one made.</summary>
/// <param name="Intercepts">β₀ by iteration, from 0.</param>
/// <param name="Ends">By iteration, how many changes had been made by its end.</param>
/// <param name="Variables">The variable of each change.</param>
/// <param name="Changes">What each change added to its variable's coefficient.</param>
internal sealed record CoefficientPath(double[] Intercepts, int[] Ends, int[] Variables, double[] Changes)
{
    public int LastIteration => Intercepts.Length - 1;

    public double[] CoefficientsAt(int iteration, int variableCount)
    {
        double[] coefficients = new double[variableCount];
        for (int change = 0; change < Ends[iteration]; change++)
        {
            coefficients[Variables[change]] += Changes[change];
        }

        return coefficients;
    }
}
