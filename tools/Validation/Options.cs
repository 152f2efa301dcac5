using System.Globalization;

namespace PanelBridge.Validation;

internal static class Options
{
    /// <summary>A copy of the request with further inputs: texts, numbers or arrays of numbers.</summary>
    public static Request With(this Request request, params (string Name, object Value)[] options) =>
        options.Aggregate(request.Copy(), (copy, option) => option.Value switch
            {
                string text => copy.Set(option.Name, text),
                string[] texts => copy.Set(option.Name, texts),
                double[] values => copy.Set(option.Name, values),
                var number => copy.Set(option.Name, Convert.ToDouble(number, CultureInfo.InvariantCulture)),
            });
}
