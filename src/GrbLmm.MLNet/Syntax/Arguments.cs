namespace GrbLmm.MLNet.Formulas;

/// <summary>Matches a call's arguments to its parameters: by name, and the rest in order, as R does.</summary>
internal static class Arguments
{
    /// <summary>An argument for each parameter, or null where it has none. The first must have one.</summary>
    public static Expr?[] Of(Expr call, params string[] parameters)
    {
        var matched = new Expr?[parameters.Length];
        foreach (Expr argument in call.Operands.OrderBy(argument => !argument.Is("=")))
        {
            bool isNamed = argument.Is("=");
            int index = isNamed ? Array.IndexOf(parameters, argument.Operands[0].Name) : Array.IndexOf(matched, null);
            if (index < 0 || matched[index] is not null)
            {
                throw new FormulaException(
                    $"This argument is not one of {call.Name}({string.Join(", ", parameters)}). Remove it.", argument);
            }

            matched[index] = isNamed ? argument.Operands[1] : argument;
        }

        return matched[0] is null ? throw new FormulaException($"{call.Name} needs an argument.", call) : matched;
    }

    public static Expr Only(Expr call) => Of(call, "x")[0]!;
}
