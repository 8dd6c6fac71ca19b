using System.Text.RegularExpressions;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Onnx;

namespace GrbLmm.Onnx;

/// <summary>
/// ML.NET writes a negative integer with the current culture's sign, which in Swedish is U+2212 and in Hebrew has a
/// direction mark. ONNX's Cast always writes a hyphen.
/// </summary>
internal static partial class IntegerText
{
    /// <summary>Respells the keys of each lookup whose input is an integer that was cast to text.</summary>
    public static void MatchCasts(GraphProto graph)
    {
        HashSet<string> casts = [];
        foreach (NodeProto node in graph.Node)
        {
            if (IsCastToText(node) || (node.OpType == "Identity" && casts.Contains(node.Input[0])))
            {
                casts.Add(node.Output[0]);
            }
            else if (node.OpType == "LabelEncoder" && casts.Contains(node.Input[0]))
            {
                Respell(node.Attribute.Single(attribute => attribute.Name == "keys_strings").Strings);
            }
        }
    }

    private static bool IsCastToText(NodeProto node) => node.OpType == "Cast"
        && node.Attribute.Any(attribute => attribute is { Name: "to", I: (long)TensorProto.Types.DataType.String });

    private static void Respell(RepeatedField<ByteString> keys)
    {
        HashSet<ByteString> taken = [.. keys];
        for (int index = 0; index < keys.Count; index++)
        {
            ByteString respelt = ByteString.CopyFromUtf8(NegativeSign().Replace(keys[index].ToStringUtf8(), "-"));
            if (taken.Add(respelt))
            {
                keys[index] = respelt;
            }
        }
    }

    [GeneratedRegex(@"^\p{Cf}*[-\u2212]\p{Cf}*(?=[0-9]+$)")]
    private static partial Regex NegativeSign();
}
