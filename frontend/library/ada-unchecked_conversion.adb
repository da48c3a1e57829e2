function Ada.Unchecked_Conversion (S : Source) return Target is
   --  The resolver gives this its body, or refuses the instance.
   function Same_Bits (S : Source) return Target
     with Import, External_Name => "same_bits";
begin
   return Same_Bits (S);
end Ada.Unchecked_Conversion;
