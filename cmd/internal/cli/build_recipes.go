package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler"
)

// recipeFlags are the flags of build that concern source recipes.
type recipeFlags struct{}

func addRecipeFlags(*pflag.FlagSet) *recipeFlags { return &recipeFlags{} }

// buildRecipes makes the payloads of those named packages that have a recipe.
// It returns the error of each package that failed; err stops the whole build.
func (*recipeFlags) buildRecipes(context.Context, *env, *compiler.Tree, []string, compiler.Target) (failed map[string]error, err error) {
	return nil, nil
}
